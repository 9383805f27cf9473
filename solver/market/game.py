"""A game on a finite support."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Floats
from solver.errors import InputError
from solver.market.probabilities import distribution
from solver.market.transitions.base import MatrixTransition
from solver.market.transitions.reading import MatrixLike, read_transition
from solver.market.tree import ResaleTree, expect_tree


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
    ) -> "Game":
        """A game in which each player sells to the next. See `on_tree` for the arguments."""
        tree = ResaleTree.chain(trades, buyers)
        return cls.on_tree(tree, support, transition, start=start, transitions=transitions)

    @classmethod
    def on_tree(
        cls,
        tree: ResaleTree,
        support: ArrayLike,
        transition: "MatrixLike | None" = None,
        *,
        start: ArrayLike,
        transitions: Sequence[MatrixLike] | None = None,
    ) -> "Game":
        """A game on any resale tree.

        Give one L × L `transition` (dense or SciPy sparse) for all trades, or `transitions`, one
        per trade. Row k is the buyer's distribution when the seller's valuation is `support[k]`.
        `start` is player 0's valuation, or a probability for each support value.
        """
        expect_tree(tree)
        values = _read_support(support)
        tree.check_amounts(float(np.abs(values).max()), "support")
        first, start_warnings = _read_start(start, values)
        if transition is not None and transitions is None:
            shared, warnings = read_transition(transition, values.size, ("transition",))
            per_trade = [shared] * tree.trades
        elif transitions is not None and transition is None:
            per_trade, warnings = _read_transitions(transitions, values.size, tree.trades)
        else:
            detail = "Give either 'transition' for all trades or 'transitions', one per trade."
            raise InputError(detail, ("transition",))
        return cls(tree, values, tuple(per_trade), first, (*warnings, *start_warnings))

    def fingerprint(self) -> str:
        """A digest of the content: equal for equal games, however they were written."""
        digests = {each: _digest(each.content()) for each in set(self.transitions)}
        parts = [self.tree.parents, self.tree.buyers, _digest([self.support, self.start])]
        parts += [digests[each] for each in self.transitions]
        return hashlib.sha256(repr(parts).encode()).hexdigest()


def _digest(arrays: Sequence[np.ndarray]) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(repr(array.shape).encode())
        digest.update(array.data)
    return digest.hexdigest()


def _as_floats(given: ArrayLike, field: str) -> Floats:
    try:
        # Adding 0 copies the array and turns -0.0 into 0.0.
        return np.asarray(np.asarray(given, dtype=np.float64) + 0.0)
    except (TypeError, ValueError):
        raise InputError("Expected numbers.", (field,)) from None


def _read_support(given: ArrayLike) -> Floats:
    values = _as_floats(given, "support")
    if values.ndim != 1 or values.size == 0:
        raise InputError("Expected a list of at least one valuation.", ("support",))
    if not np.isfinite(values).all():
        index = int(np.argmin(np.isfinite(values)))
        raise InputError("A valuation must be a finite number.", ("support", index))
    order = np.argsort(values, kind="stable")
    repeats = np.flatnonzero(values[order[1:]] == values[order[:-1]])
    if repeats.size:
        first, second = order[repeats[0] : repeats[0] + 2].tolist()
        detail = f"Valuations must be distinct, but {values[first]:g} is also at index {first}."
        raise InputError(detail, ("support", second))
    return values


def _read_transitions(
    matrices: Sequence[MatrixLike], size: int, trades: int
) -> tuple[list[MatrixTransition], list[str]]:
    if len(matrices) != trades:
        detail = f"Expected one transition for each of {trades} trades; got {len(matrices)}."
        raise InputError(detail, ("transitions",))
    read = [read_transition(each, size, ("transitions", i)) for i, each in enumerate(matrices)]
    return [each for each, _ in read], [warning for _, warnings in read for warning in warnings]


def _read_start(given: ArrayLike, support: Floats) -> tuple[Floats, list[str]]:
    start = _as_floats(given, "start")
    if start.shape == support.shape:
        return distribution(start, "start")
    if start.ndim:
        raise InputError(
            f"Expected one valuation, or {support.size} probabilities, one for each support "
            f"value; got a list of {len(start)}.",
            ("start",),
        )
    state = int(np.argmin(np.abs(support - np.clip(start, support.min(), support.max()))))
    nearest = float(support[state])
    if not abs(nearest - float(start)) <= 1e-9 * abs(nearest):
        detail = f"{float(start)!r} is not in the support. The nearest value is {nearest!r}."
        raise InputError(detail, ("start",))
    return (np.arange(support.size) == state).astype(np.float64), []
