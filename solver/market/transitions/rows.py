"""Transitions that are read a block of rows at a time."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.jit import kernel
from solver.market.transitions.base import Demand, MatrixTransition, Supply, Transition
from solver.market.transitions.lanes import LANES, broadcast, load, splat, store, where
from solver.market.transitions.scan import Scan, scan
from solver.runner import Runner

# Each block costs some steps in Python, but threads need several to share.
_WANTED_BLOCKS = 8
_LEAST_BLOCK_ENTRIES = 1 << 20
_MOST_BLOCK_ENTRIES = 1 << 21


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
        def answer(block: Block) -> Scan:
            near = narrow(demand, block.buyers)
            return scan(self.rows(block), near, "highest" if highest else "lowest")

        found = Scan(*map(self._join, zip(*runner.map(answer, self.blocks()), strict=True)))
        return Supply(
            prices=found.highest if highest else found.lowest,
            income=found.income,
            sale_probability=np.minimum(found.sales[0, 0], 1.0),
            streams=found.sales[0, 1:],
            surplus=found.surplus,
            tied=self._tied(found, demand),
        )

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
            sales, payments = np.zeros((2, buyers.stop - buyers.start))
            offers = (holders[sellers], prices[sellers], thresholds[buyers])
            _sell_rows(self.rows(block), *offers, sales, payments)
            return sales, float(payments.sum())

        # Adding the blocks in order gives one total on any number of threads.
        bought = np.zeros(self.size)
        paid = 0.0
        for index, (part, payment) in enumerate(runner.stream(sell_block, occupied)):
            bought[occupied[index].buyers] += part
            paid += payment
        return bought, paid

    def expect(self, values: Floats, runner: Runner) -> Floats:
        """q @ values."""

        def multiply(block: Block) -> Floats:
            # Not `@`: BLAS would wake its own threads, which then spin beside ours.
            return np.asarray(np.einsum("kl,l", self.rows(block), values[block.buyers]))

        return self._join(runner.map(multiply, self.blocks()))

    def _join(self, parts: Sequence[Floats]) -> Floats:
        """The blocks' answers as one array, whose last axis is the seller."""
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)

    def _tied(self, found: Scan, demand: Demand) -> bool:
        return bool((found.lowest < found.highest).any())


class DenseTransition(RowTransition, MatrixTransition):
    def __init__(self, matrix: Floats) -> None:
        self.matrix = matrix
        self.size = len(matrix)
        self.entries = matrix.size

    def blocks(self) -> list[Block]:
        entries = np.clip(self.entries // _WANTED_BLOCKS, _LEAST_BLOCK_ENTRIES, _MOST_BLOCK_ENTRIES)
        height = (1 + int(entries) // LANES // self.size) * LANES
        everyone = slice(0, self.size)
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

    def sell(
        self, holders: Floats, prices: Floats, thresholds: Floats, runner: Runner
    ) -> tuple[Floats, float]:
        return super().sell(holders.sum(keepdims=True), prices, thresholds, runner)

    def content(self) -> tuple[np.ndarray, ...]:
        return (self.row,)

    def _join(self, parts: Sequence[Floats]) -> Floats:
        return np.repeat(parts[0], self.size, axis=-1)


def narrow(demand: Demand, buyers: slice) -> Demand:
    """The demand of a run of states, numbered from its first."""
    if buyers.stop - buyers.start == demand.surplus.size:
        return demand
    ranks = np.flatnonzero((demand.states >= buyers.start) & (demand.states < buyers.stop))
    return Demand(
        demand.states[ranks] - buyers.start,
        demand.thresholds[ranks],
        demand.seller_share,
        demand.seller_future[ranks],
        demand.streams.take(ranks, axis=1),
        demand.surplus[buyers],
    )


@kernel
def _sell_rows(
    rows: Floats, holders: Floats, prices: Floats, thresholds: Floats, sales: Floats, paid: Floats
) -> None:
    """Add to `sales` and `paid`, by the buyer's state."""
    height, width = rows.shape
    whole_height = height - height % LANES
    whole_width = width - width % LANES
    zero = splat(0.0)
    # Reading eight rows at once draws more from memory than reading them in turn.
    for top in range(0, whole_height, LANES):
        for first in range(0, whole_width, LANES):
            limits = load(thresholds, first)
            sold = load(sales, first)
            money = load(paid, first)
            for offset in range(LANES):
                row = top + offset
                price = broadcast(prices, row)
                offers = load(rows, row * width + first) * broadcast(holders, row)
                sold = sold + where(limits >= price, offers, zero)
                money = money + where(limits >= price, offers * price, zero)
            store(sold, sales, first)
            store(money, paid, first)
    for row in range(height):
        for state in range(whole_width if row < whole_height else 0, width):
            if thresholds[state] >= prices[row]:
                sales[state] += rows[row, state] * holders[row]
                paid[state] += rows[row, state] * holders[row] * prices[row]
