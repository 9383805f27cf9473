"""A game on a finite support."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Floats
from solver.errors import InputError
from solver.market.observed import ObservedPrices, PriceIndex
from solver.market.transitions.base import MatrixTransition
from solver.market.transitions.reading import MatrixLike, read_transition
from solver.market.tree import ResaleTree, expect_tree
from solver.market.valuations import read_start, read_support


@dataclass(frozen=True, eq=False)
class Game:
    """Who sells to whom, and how valuations follow each other. Make one with `chain` or `on_tree`.

    >>> game = Game.chain([1, 2], [[0.5, 0.5], [0.2, 0.8]], trades=5, start=1)
    """

    tree: ResaleTree
    support: Floats
    transitions: tuple[MatrixTransition, ...]
    """One per trade."""
    start: Floats
    """The probability of each of player 0's valuations."""
    warnings: tuple[str, ...] = ()
    observed: ObservedPrices = field(default_factory=ObservedPrices)

    @classmethod
    def chain(
        cls,
        support: ArrayLike,
        transition: "MatrixLike | None" = None,
        *,
        trades: int,
        start: ArrayLike,
        buyers: float | Sequence[float] = 1,
        transitions: Sequence[MatrixLike] | None = None,
        price_levels: ArrayLike | None = None,
        price_index: PriceIndex | None = None,
    ) -> "Game":
        """A game in which each player sells to the next. See `on_tree` for the arguments."""
        tree = ResaleTree.chain(trades, buyers)
        return cls.on_tree(
            tree,
            support,
            transition,
            start=start,
            transitions=transitions,
            price_levels=price_levels,
            price_index=price_index,
        )

    @classmethod
    def on_tree(
        cls,
        tree: ResaleTree,
        support: ArrayLike,
        transition: "MatrixLike | None" = None,
        *,
        start: ArrayLike,
        transitions: Sequence[MatrixLike] | None = None,
        price_levels: ArrayLike | None = None,
        price_index: PriceIndex | None = None,
    ) -> "Game":
        """A game on any resale tree.

        Give one L × L `transition` (dense or SciPy sparse) for all trades, or `transitions`, one
        per trade. Row k is the buyer's distribution when the seller's valuation is `support[k]`.
        `start` is player 0's valuation, or a probability for each support value.

        Only quotes by the price paid use the last two. `price_levels` gives, for each support
        value, what a holder with it paid in the observed market. `price_index` is pairs of a date
        and the level of prices then, where the model's own amounts are at level 1.
        """
        expect_tree(tree)
        values = read_support(support)
        tree.check_amounts(float(np.abs(values).max()), "support")
        first, start_warnings = read_start(start, values)
        if transition is not None and transitions is None:
            shared, warnings = read_transition(transition, values.size, ("transition",))
            per_trade = [shared] * tree.trades
        elif transitions is not None and transition is None:
            per_trade, warnings = _read_transitions(transitions, values.size, tree.trades)
        else:
            detail = "Give either 'transition' for all trades or 'transitions', one per trade."
            raise InputError(detail, ("transition",))
        observed = ObservedPrices.of(price_levels, price_index, values.size)
        return cls(tree, values, tuple(per_trade), first, (*warnings, *start_warnings), observed)

    def fingerprint(self) -> str:
        """A digest of the content: equal for equal games, however they were written."""
        digests = {each: _digest(each.content()) for each in set(self.transitions)}
        parts = [self.tree.parents, self.tree.buyers, _digest([self.support, self.start])]
        parts += [digests[each] for each in self.transitions]
        parts += self.observed.content()
        return hashlib.sha256(repr(parts).encode()).hexdigest()


def _digest(arrays: Sequence[np.ndarray]) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(repr(array.shape).encode())
        digest.update(array.data)
    return digest.hexdigest()


def _read_transitions(
    matrices: Sequence[MatrixLike], size: int, trades: int
) -> tuple[list[MatrixTransition], list[str]]:
    if len(matrices) != trades:
        detail = f"Expected one transition for each of {trades} trades; got {len(matrices)}."
        raise InputError(detail, ("transitions",))
    read = [read_transition(each, size, ("transitions", i)) for i, each in enumerate(matrices)]
    return [each for each, _ in read], [warning for _, warnings in read for warning in warnings]
