"""A continuous game cut into cells, with transitions whose rows are made as they are needed."""

from collections.abc import Iterator

import numpy as np

from solver.arrays import Floats, Indices
from solver.continuous.game import ContinuousGame
from solver.continuous.kernels import Kernel
from solver.exact.backward import StrategyProfile, backward_pass
from solver.market.ties import TieBreak
from solver.market.transitions.base import Demand
from solver.market.transitions.lanes import LANES
from solver.market.transitions.rows import Block, IndependentTransition, RowTransition
from solver.market.transitions.scan import Scan
from solver.runner import Runner

_BLOCK_ENTRIES = 1 << 19


class KernelTransition(RowTransition):
    """A kernel's probability for each cell, with a row for each of the sellers' valuations.

    Rows are computed a block at a time. The first blocks are cached, up to `capacity` entries.
    """

    def __init__(self, kernel: Kernel, sellers: Floats, edges: Floats, capacity: int = 0) -> None:
        self._kernel = kernel
        self._sellers = sellers
        self._edges = edges
        self.size = edges.size - 1
        self._blocks = list(_split_into_blocks(*kernel.reach(sellers, edges), 0, sellers.size))
        totals = np.cumsum([_entries(block) for block in self._blocks])
        self.entries = int(totals[-1])
        fitting = self._blocks[: (totals <= capacity).sum()]
        self._cacheable = {block.sellers.start for block in fitting}
        self._cached: dict[int, Floats] = {}

    def blocks(self) -> list[Block]:
        return self._blocks

    def rows(self, block: Block) -> Floats:
        sellers, buyers = block
        rows = self._cached.get(sellers.start)
        if rows is None:
            edges = self._edges[buyers.start : buyers.stop + 1]
            rows = self._kernel.masses(self._sellers[sellers], edges)
            if sellers.start in self._cacheable:
                self._cached[sellers.start] = rows
        return rows

    def _tied(self, found: Scan, demand: Demand) -> bool:
        # On a fine grid, the two cells beside the true best price often tie by chance.
        cheapest, dearest = (-demand.thresholds).searchsorted((-found.lowest, -found.highest))
        return bool((cheapest - dearest > 1).any())


def _entries(block: Block) -> int:
    sellers, buyers = block
    return int((sellers.stop - sellers.start) * (buyers.stop - buyers.start))


def _split_into_blocks(first: Indices, stop: Indices, top: int, bottom: int) -> Iterator[Block]:
    """Halve the sellers from `top` to `bottom` until each part's rows make a small block.

    Seller k's buyers lie in the cells from `first[k]` up to `stop[k]`.
    """
    buyers = slice(int(first[top:bottom].min()), int(stop[top:bottom].max()))
    block = Block(slice(top, bottom), buyers)
    if _entries(block) <= _BLOCK_ENTRIES or bottom - top <= LANES:
        yield block
    else:
        middle = top + LANES * max(1, (bottom - top) // (2 * LANES))
        yield from _split_into_blocks(first, stop, top, middle)
        yield from _split_into_blocks(first, stop, middle, bottom)


class _LazyTransitions:
    """The transition of each trade. Each is made on first use, between reports of progress."""

    def __init__(self, game: ContinuousGame, sellers: Floats, edges: Floats, capacity: int) -> None:
        self._game = game
        self._sellers = sellers
        self._edges = edges
        self._capacity = capacity // len(set(game.kernels))
        self._made: dict[Kernel, RowTransition] = {}

    def __getitem__(self, index: int) -> RowTransition:
        kernel = self._game.kernels[index]
        if kernel not in self._made:
            self._made[kernel] = (
                IndependentTransition(kernel.masses(self._sellers[:1], self._edges)[0])
                if self._game.ignores_seller(kernel)
                else KernelTransition(kernel, self._sellers, self._edges, self._capacity)
            )
        return self._made[kernel]


class GridGame:
    """A continuous game on the cells between `edges`.

    `from_left[i]` is the transition of the trade at index i for sellers at the cells' left edges,
    and `from_middle[i]` for sellers at their middles. Together they cache up to `capacity` entries.
    """

    def __init__(self, game: ContinuousGame, edges: Floats, capacity: int = 0) -> None:
        self.game = game
        self.edges = edges
        self.left = edges[:-1]
        self.middles = (edges[:-1] + edges[1:]) / 2
        self.from_left = _LazyTransitions(game, self.left, edges, capacity // 2)
        self.from_middle = _LazyTransitions(game, self.middles, edges, capacity // 2)
        self._means: dict[Kernel, Floats] = {}

    def solve(self, shares: Floats, tie_break: TieBreak, runner: Runner) -> StrategyProfile:
        """The exact equilibrium of the finite game in which each cell is its left edge."""
        return backward_pass(self.game.tree, self.left, self.from_left, shares, tie_break, runner)

    def first_row(self, index: int) -> Floats:
        """The probability of each cell for a buyer from player 0, in the trade at `index`."""
        start = np.array([self.game.start])
        return np.asarray(self.game.kernels[index].masses(start, self.edges)[0])

    def means(self, index: int) -> Floats:
        """The valuation that stands for each cell's buyers, in the trade at `index`."""
        kernel = self.game.kernels[index]
        if kernel not in self._means:
            self._means[kernel] = kernel.cell_means(self.edges)
        return self._means[kernel]
