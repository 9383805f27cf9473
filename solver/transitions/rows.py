"""Transitions read a block of rows at a time, with no copy and no transpose."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Indices
from solver.jit import compiled, vectorised
from solver.runner import Runner
from solver.transitions.base import Demand, MatrixTransition, Supply, Transition
from solver.transitions.scan import best_price, count_at_least, dot, gather, scratch, sum_to

_BLOCK_ENTRIES = 1 << 20


class Block(NamedTuple):
    """A run of rows, and the run of columns outside which they are zero."""

    sellers: slice
    buyers: slice


class RowTransition(Transition):
    """A transition that can produce its rows block by block."""

    @abstractmethod
    def blocks(self) -> list[Block]:
        """Every row once, in order."""

    @abstractmethod
    def rows(self, block: Block) -> Floats:
        """A block's entries, C-contiguous. Several threads call this at once."""

    def supply(self, demand: Demand, highest: bool, runner: Runner) -> Supply:
        answers = np.empty((self.size, _FIXED_COLUMNS + len(demand.streams)))

        def answer(block: Block) -> bool:
            near = narrow(demand, block.buyers)
            return _price_rows(self.rows(block), *near, highest, answers[block.sellers])

        return _as_supply(answers, tied=any(runner.map(answer, self.blocks())))

    def advance(
        self, holders: Floats, prices: Floats, thresholds: Floats, runner: Runner
    ) -> Floats:
        return self.sell(holders, prices, thresholds, runner)[0]

    def sell(
        self, holders: Floats, prices: Floats, thresholds: Floats, runner: Runner
    ) -> tuple[Floats, float]:
        """What `advance` gives, and the total that the buyers pay."""
        occupied = [block for block in self.blocks() if holders[block.sellers].any()]

        def sell_block(block: Block) -> tuple[Floats, float]:
            sellers, buyers = block
            offers = (holders[sellers], prices[sellers])
            return _sell_rows(self.rows(block), *offers, thresholds[buyers])

        # Adding the blocks in order gives one total on any number of threads.
        bought, paid = np.zeros(self.size), 0.0
        for index, (part, payment) in enumerate(runner.stream(sell_block, occupied)):
            bought[occupied[index].buyers] += part
            paid += payment
        return bought, paid

    def expect(self, values: Floats, runner: Runner) -> Floats:
        """q @ values."""

        def multiply(block: Block) -> Floats:
            return _multiply_rows(self.rows(block), values[block.buyers])

        return np.concatenate(runner.map(multiply, self.blocks()))


class DenseTransition(RowTransition, MatrixTransition):
    def __init__(self, matrix: Floats) -> None:
        self.matrix = matrix
        self.size = len(matrix)
        self.entries = matrix.size

    def blocks(self) -> list[Block]:
        height, everyone = max(1, _BLOCK_ENTRIES // self.size), slice(0, self.size)
        return [Block(slice(top, top + height), everyone) for top in range(0, self.size, height)]

    def rows(self, block: Block) -> Floats:
        return self.matrix[block.sellers]

    def content(self) -> tuple[np.ndarray, ...]:
        return (self.matrix,)


class IndependentTransition(RowTransition, MatrixTransition):
    """Every row is the same, so one scan serves every seller."""

    def __init__(self, row: Floats) -> None:
        self.row = row
        self.size = self.entries = row.size

    def blocks(self) -> list[Block]:
        return [Block(slice(0, 1), slice(0, self.size))]

    def rows(self, block: Block) -> Floats:
        return self.row.reshape(1, -1)

    def supply(self, demand: Demand, highest: bool, runner: Runner) -> Supply:
        answer = np.empty((1, _FIXED_COLUMNS + len(demand.streams)))
        tied = _price_rows(self.row.reshape(1, -1), *demand, highest, answer)
        return _as_supply(np.repeat(answer, self.size, axis=0), tied)

    def sell(
        self, holders: Floats, prices: Floats, thresholds: Floats, runner: Runner
    ) -> tuple[Floats, float]:
        return _sell_rows(self.row.reshape(1, -1), holders.sum(keepdims=True), prices, thresholds)

    def expect(self, values: Floats, runner: Runner) -> Floats:
        return np.repeat(super().expect(values, runner), self.size)

    def content(self) -> tuple[np.ndarray, ...]:
        return (self.row,)


def narrow(demand: Demand, buyers: slice) -> Demand:
    """The demand of a run of states, numbered from its first."""
    if buyers.stop - buyers.start == demand.surplus.shape[-1]:
        return demand
    ranks = np.flatnonzero((demand.states >= buyers.start) & (demand.states < buyers.stop))
    return Demand(
        demand.states[ranks] - buyers.start,
        demand.thresholds[ranks],
        demand.seller_share,
        demand.seller_future[ranks],
        demand.streams.take(ranks, axis=1),
        np.ascontiguousarray(demand.surplus[..., buyers]),
    )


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
    chances, mass, future = scratch(states.size)
    tied = False
    for index in range(rows.shape[0]):
        row, answer = rows[index], answers[index]
        # Reading the row in order first brings it into the cache for the gather.
        answer[3] = dot(row, surplus, row.size)
        gather(row, states, seller_future, chances, mass, future)
        income, low, high = best_price(
            chances, thresholds, seller_share, seller_future, mass, future
        )
        price = high if highest else low
        tied |= low < high
        buying = count_at_least(thresholds, price)
        probability, _ = sum_to(buying, chances, seller_future, mass, future)
        answer[0], answer[1], answer[2] = price, max(income, 0.0), probability
        for stream in range(streams.shape[0]):
            answer[_FIXED_COLUMNS + stream] = dot(chances, streams[stream], buying)
    return tied


@vectorised
def _sell_rows(
    rows: Floats, holders: Floats, prices: Floats, thresholds: Floats
) -> tuple[Floats, float]:
    bought, paid = np.zeros(thresholds.size), 0.0
    for index in range(rows.shape[0]):
        row, count, price = rows[index], holders[index], prices[index]
        if count > 0 and price >= 0:
            sold = 0.0
            for state in range(row.size):
                sales = row[state] * (count if thresholds[state] >= price else 0.0)
                bought[state] += sales
                sold += sales
            paid += price * sold
    return bought, paid


@compiled
def _multiply_rows(rows: Floats, values: Floats) -> Floats:
    # Not `@`: BLAS would wake its own threads, which then spin beside ours.
    products = np.empty(rows.shape[0])
    for index in range(rows.shape[0]):
        products[index] = dot(rows[index], values, values.size)
    return products
