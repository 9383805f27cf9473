"""A game cut into cells, with transitions whose rows are made as they are needed."""

from collections.abc import Iterator

import numpy as np

from solver.arrays import Floats, Indices
from solver.continuous.game import ContinuousGame
from solver.continuous.kernels import Kernel
from solver.transitions.rows import Block, IndependentTransition, RowTransition

_BLOCK_ENTRIES = 1 << 18
_LEAST_HEIGHT = 16
#: Rows kept from one trade to the next, over all kernels: 256 MiB.
_KEPT_ENTRIES = 1 << 25


class KernelTransition(RowTransition):
    """A kernel's cell probabilities for some sellers. It keeps the first `room` that it makes."""

    def __init__(self, kernel: Kernel, sellers: Floats, edges: Floats, room: int = 0) -> None:
        self._kernel, self._sellers, self._edges = kernel, sellers, edges
        self.size = edges.size - 1
        self._blocks = list(_cut(*kernel.reach(sellers, edges), 0, sellers.size))
        totals = np.cumsum([_entries(block) for block in self._blocks])
        self.entries = int(totals[-1])
        self._keepable = {block.sellers.start for block in self._blocks[: (totals <= room).sum()]}
        self._kept: dict[int, Floats] = {}

    def blocks(self) -> list[Block]:
        return self._blocks

    def rows(self, block: Block) -> Floats:
        sellers, buyers = block
        rows = self._kept.get(sellers.start)
        if rows is None:
            edges = self._edges[buyers.start : buyers.stop + 1]
            rows = self._kernel.masses(self._sellers[sellers], edges)
            if sellers.start in self._keepable:
                self._kept[sellers.start] = rows
        return rows


def _entries(block: Block) -> int:
    sellers, buyers = block
    return int((sellers.stop - sellers.start) * (buyers.stop - buyers.start))


def _cut(first: Indices, stop: Indices, top: int, bottom: int) -> Iterator[Block]:
    """Halve a run of sellers until the cells that each part reaches make a small block."""
    buyers = slice(int(first[top:bottom].min()), int(stop[top:bottom].max()))
    block = Block(slice(top, bottom), buyers)
    if _entries(block) <= _BLOCK_ENTRIES or bottom - top <= _LEAST_HEIGHT:
        yield block
    else:
        middle = (top + bottom) // 2
        yield from _cut(first, stop, top, middle)
        yield from _cut(first, stop, middle, bottom)


class Cells:
    """For each trade, the transition from the cells' left edges and the one from their middles."""

    def __init__(self, game: ContinuousGame, edges: Floats) -> None:
        self.game, self.edges = game, edges
        self.left, self.middles = edges[:-1], (edges[:-1] + edges[1:]) / 2
        self._room = _KEPT_ENTRIES // (2 * len(set(game.kernels)))
        self.from_left, self.from_middle = self._per_trade(self.left), self._per_trade(self.middles)

    def row(self, index: int, seller: float) -> Floats:
        """The probability of each cell in the trade at `index`, for one seller."""
        return np.asarray(self.game.kernels[index].masses(np.array([seller]), self.edges)[0])

    def _per_trade(self, sellers: Floats) -> list[RowTransition]:
        made: dict[Kernel, RowTransition] = {}
        for index, kernel in enumerate(self.game.kernels):
            if kernel in made:
                continue
            if self.game.ignores_seller(kernel):
                made[kernel] = IndependentTransition(self.row(index, self.game.start))
            else:
                made[kernel] = KernelTransition(kernel, sellers, self.edges, self._room)
        return [made[kernel] for kernel in self.game.kernels]
