"""A chain with no last trade."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from solver.arrays import Floats
from solver.errors import InputError, expect
from solver.market.first_best import FirstBest, endless_first_best
from solver.market.game import Game
from solver.market.mechanisms import Mechanism
from solver.market.observed import PriceIndex
from solver.market.transitions.reading import MatrixLike
from solver.market.tree import ResaleTree


@dataclass(frozen=True, eq=False)
class OpenChain:
    """Each player sells to the next, for as long as buyers come. Make one with `of`.

    >>> chain = OpenChain.of([1, 2], [[0.5, 0.5], [0.2, 0.8]], start=1, buyers=[1, 0.7])
    >>> chain.cut(4).tree.buyers
    (1, 0.7, 0.7, 0.7)
    """

    head: Game
    """The first trades, up to the one whose number of buyers repeats from then on."""
    matrix: "sparse.csr_array[np.float64]" = field(repr=False)
    """The transition, with a row for each of the seller's states."""

    @classmethod
    def of(
        cls,
        support: ArrayLike,
        transition: MatrixLike,
        *,
        start: ArrayLike,
        buyers: float | Sequence[float] = 1,
        price_levels: ArrayLike | None = None,
        price_index: PriceIndex | None = None,
    ) -> "OpenChain":
        """The arguments are those of `Game.on_tree`, but the last of several `buyers` repeats."""
        counts = list(buyers) if hasattr(buyers, "__iter__") else [buyers]
        if not counts:
            raise InputError("Expected at least one number.", ("buyers",))
        counts = list(ResaleTree.chain(len(counts), counts).buyers)
        while len(counts) > 1 and counts[-1] == counts[-2]:
            counts.pop()
        head = Game.on_tree(
            ResaleTree.chain(len(counts), counts),
            support,
            transition,
            start=start,
            price_levels=price_levels,
            price_index=price_index,
        )
        return cls(head, _as_sparse_rows(transition))

    @property
    def support(self) -> Floats:
        return self.head.support

    @property
    def buyers(self) -> tuple[float, ...]:
        """The buyers per holder in the first trades. The last number repeats."""
        return self.head.tree.buyers

    def buyers_up_to(self, trades: int) -> tuple[float, ...]:
        return (self.buyers + self.buyers[-1:] * trades)[:trades]

    def cut(self, trades: int) -> Game:
        """The finite game of the first `trades` trades."""
        tree = ResaleTree.chain(trades, self.buyers_up_to(trades))
        tree.check_amounts(float(np.abs(self.support).max()), "support")
        return replace(self.head, tree=tree, transitions=self.head.transitions[:1] * trades)

    def check(self, mechanism: Mechanism) -> None:
        """Raise InputError if the mechanism cannot go on for ever."""
        expect(mechanism, Mechanism, "a mechanism, since no matrix fits an open chain")
        if not mechanism.fits_any_line:
            raise InputError(
                f"'{mechanism.type}' needs a last trade, and an open chain has none. Use "
                "'generations', which pays the nearest few ancestors, or give a number of trades.",
                ("type",),
            )

    def fingerprint(self) -> str:
        """A digest of the content: equal for equal chains, however they were written."""
        return hashlib.sha256(f"open {self.head.fingerprint()}".encode()).hexdigest()

    @cached_property
    def first_best(self) -> FirstBest | None:
        """What a planner would reach on the whole chain. None if it has no bound."""
        return endless_first_best(self.support, self.matrix, self.head.start, self.buyers)


def _as_sparse_rows(checked: MatrixLike) -> "sparse.csr_array[np.float64]":
    source = checked if sparse.issparse(checked) else np.asarray(checked, dtype=np.float64)
    matrix: Any = sparse.csr_array(source, dtype=np.float64, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    # Typed rows sum to 1 only roughly.
    matrix.data /= np.repeat(matrix.sum(axis=1), np.diff(matrix.indptr))
    return cast("sparse.csr_array[np.float64]", matrix)
