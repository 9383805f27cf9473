"""Transitions read a block of whole rows at a time, with no copy and no transpose.

A seller's income is a running sum over buyers in threshold order, which SIMD cannot do. So a row
is summed in chunks, each chunk's income is bounded from the sums at its end, and only the few
chunks that could hold the best price are scanned entry by entry.
"""

from abc import abstractmethod

import numpy as np

from solver.arrays import Floats, Indices
from solver.jit import compiled, vectorised
from solver.runner import Runner
from solver.ties import NO_INCOME, ROUNDING, weigh_price
from solver.transitions.base import Demand, MatrixTransition, Supply, Transition

_BLOCK_ENTRIES = 1 << 20
_CHUNK = 64


class RowTransition(Transition):
    """A transition that can produce any run of its rows."""

    @abstractmethod
    def rows(self, start: int, stop: int) -> Floats:
        """Rows `start` to `stop`, C-contiguous. Several threads call this at once."""

    def blocks(self) -> list[slice]:
        height = max(1, _BLOCK_ENTRIES // self.size)
        return [slice(top, min(top + height, self.size)) for top in range(0, self.size, height)]

    def supply(self, demand: Demand, highest: bool, runner: Runner) -> Supply:
        answers = np.empty((self.size, _FIXED_COLUMNS + len(demand.streams)))

        def answer(block: slice) -> bool:
            return _price_rows(self.rows(block.start, block.stop), *demand, highest, answers[block])

        return _as_supply(answers, tied=any(runner.map(answer, self.blocks())))

    def advance(
        self, holders: Floats, prices: Floats, thresholds: Floats, runner: Runner
    ) -> Floats:
        occupied = [block for block in self.blocks() if holders[block].any()]

        def sell(blocks: list[slice]) -> Floats:
            bought = np.zeros(self.size)
            for block in blocks:
                rows = self.rows(block.start, block.stop)
                _sell_rows(rows, holders[block], prices[block], thresholds, bought)
            return bought

        # A fixed number of partial sums bounds memory, and gives one total on any thread count.
        parts = [occupied[first::64] for first in range(min(64, len(occupied)))]
        return sum(runner.map(sell, parts), np.zeros(self.size))


class DenseTransition(RowTransition, MatrixTransition):
    def __init__(self, matrix: Floats) -> None:
        self.matrix = matrix
        self.size = len(matrix)
        self.entries = matrix.size

    def rows(self, start: int, stop: int) -> Floats:
        return self.matrix[start:stop]

    def content(self) -> tuple[np.ndarray, ...]:
        return (self.matrix,)


class IndependentTransition(MatrixTransition):
    """Every row is the same, so one scan serves every seller."""

    def __init__(self, row: Floats) -> None:
        self.row = row
        self.size = self.entries = row.size

    def supply(self, demand: Demand, highest: bool, runner: Runner) -> Supply:
        answer = np.empty((1, _FIXED_COLUMNS + len(demand.streams)))
        tied = _price_rows(self.row.reshape(1, -1), *demand, highest, answer)
        return _as_supply(np.repeat(answer, self.size, axis=0), tied)

    def advance(
        self, holders: Floats, prices: Floats, thresholds: Floats, runner: Runner
    ) -> Floats:
        return np.where(thresholds >= prices[0], self.row * holders.sum(), 0.0)

    def content(self) -> tuple[np.ndarray, ...]:
        return (self.row,)


# An answer's columns: price, income, sale probability, surplus, then the streams.
_FIXED_COLUMNS = 4


def _as_supply(answers: Floats, tied: bool) -> Supply:
    columns = np.ascontiguousarray(answers.T)
    prices, income, sale_probability, surplus = columns[:_FIXED_COLUMNS]
    return Supply(prices, income, sale_probability, columns[_FIXED_COLUMNS:], surplus, tied)


@compiled
def _price_rows(
    rows: Floats,
    states: Indices,
    thresholds: Floats,
    seller_share: float,
    seller_future: Floats,
    streams: Floats,
    surplus: Floats,
    highest: bool,
    answers: Floats,
) -> bool:
    chunks = -(-states.size // _CHUNK)
    chances = np.empty(states.size)
    mass, future = np.zeros(chunks + 1), np.zeros(chunks + 1)
    tied = False
    for index in range(rows.shape[0]):
        row, answer = rows[index], answers[index]
        # Reading the row in order first brings it into the cache for the gather.
        answer[3] = _dot(row, surplus, row.size)
        _gather(row, states, seller_future, chances, mass, future)
        income, low, high = _best_price(
            chances, thresholds, seller_share, seller_future, mass, future
        )
        price = high if highest else low
        tied |= low < high
        buying = _count_at_least(thresholds, price)
        whole_chunks = buying // _CHUNK
        probability = mass[whole_chunks]
        for rank in range(whole_chunks * _CHUNK, buying):
            probability += chances[rank]
        answer[0], answer[1], answer[2] = price, max(income, 0.0), min(probability, 1.0)
        for stream in range(streams.shape[0]):
            answer[_FIXED_COLUMNS + stream] = _dot(chances, streams[stream], buying)
    return tied


@vectorised
def _gather(
    row: Floats,
    states: Indices,
    seller_future: Floats,
    chances: Floats,
    mass: Floats,
    future: Floats,
) -> None:
    """Put a row in threshold order, with its two running sums at each chunk's end."""
    # Unsigned indices spare Numba the test for a negative one, which would prevent SIMD.
    for chunk in range(mass.size - 1):
        start, stop = np.uint64(chunk * _CHUNK), np.uint64(min((chunk + 1) * _CHUNK, states.size))
        for rank in range(start, stop):
            chances[rank] = row[np.uint64(states[rank])]
        chunk_mass, chunk_future = 0.0, 0.0
        for rank in range(start, stop):
            chunk_mass += chances[rank]
            chunk_future += chances[rank] * seller_future[rank]
        mass[chunk + 1] = mass[chunk] + chunk_mass
        future[chunk + 1] = future[chunk] + chunk_future


@compiled
def _best_price(
    chances: Floats,
    thresholds: Floats,
    seller_share: float,
    seller_future: Floats,
    mass: Floats,
    future: Floats,
) -> tuple[float, float, float]:
    assured = 0.0
    for chunk in range(1, mass.size):
        cheapest = thresholds[min(chunk * _CHUNK, thresholds.size) - 1]
        assured = max(assured, seller_share * cheapest * mass[chunk] + future[chunk])
    best, lowest, highest = NO_INCOME, np.nan, np.nan
    for chunk in range(mass.size - 1):
        start = chunk * _CHUNK
        ceiling = seller_share * thresholds[start] * mass[chunk + 1] + future[chunk + 1]
        if ceiling < assured * (1 - 4 * ROUNDING):
            continue
        sold, later = mass[chunk], future[chunk]
        for rank in range(start, min(start + _CHUNK, thresholds.size)):
            if chances[rank] > 0:
                sold += chances[rank]
                later += chances[rank] * seller_future[rank]
                income = seller_share * thresholds[rank] * sold + later
                best, lowest, highest = weigh_price(thresholds[rank], income, best, lowest, highest)
    return best, lowest, highest


@compiled
def _count_at_least(falling: Floats, price: float) -> int:
    """How many thresholds reach the price; none reaches NaN."""
    low, high = 0, falling.size
    while low < high:
        middle = (low + high) // 2
        if falling[middle] >= price:
            low = middle + 1
        else:
            high = middle
    return low


@vectorised
def _dot(left: Floats, right: Floats, count: int) -> float:
    total = 0.0
    for index in range(count):
        total += left[index] * right[index]
    return total


@compiled
def _sell_rows(
    rows: Floats, holders: Floats, prices: Floats, thresholds: Floats, bought: Floats
) -> None:
    for index in range(rows.shape[0]):
        row, count, price = rows[index], holders[index], prices[index]
        if count > 0:
            for state in range(row.size):
                bought[state] += row[state] * (count if thresholds[state] >= price else 0.0)
