"""A solved game."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from solver.arrays import Floats, Indices
from solver.errors import InputError
from solver.exact.forward import Metrics
from solver.market.ties import TieBreak, other_rule
from solver.market.tree import ResaleTree


@dataclass(frozen=True)
class Accuracy:
    """How far the strategies can be from an exact equilibrium."""

    guarantee: Literal["exact", "proven", "measured"]
    """`proven` rests on the paper's theorem; `measured` on a test at points inside every cell."""
    epsilon: float
    """The error, as a part of a threshold or of `unit`, whichever is larger. 0 when exact."""
    unit: float | None
    """The amount below which the error is absolute. Null when exact."""
    grid_points: int
    """The number of support values, or of cells."""


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """What every player should pay and charge, at each of its valuations."""

    tree: ResaleTree
    support: Floats
    """The valuations. For a continuous game, the cells' left edges."""
    thresholds: Floats
    """[player, state]: the most that the player pays."""
    prices: Floats
    """[trade - 1, seller's state]: the price to ask. NaN where nobody would buy."""
    sale_probabilities: Floats
    """[trade - 1, seller's state]: the chance that one buyer accepts that price."""
    metrics: Metrics
    tie_break: TieBreak
    accuracy: Accuracy
    high: float | None = None
    """The right edge of a continuous game's last cell. None on a finite support."""
    warnings: tuple[str, ...] = ()

    def state_of(self, valuation: float) -> int:
        """The index of the nearest support value, or of the cell that holds the valuation."""
        order, rising = self._sorted_support
        least, most = self._accepted_range
        if not least <= valuation <= most:
            top = rising[-1] if self.high is None else self.high
            raise InputError(
                f"{valuation:.10g} is outside the model's range, {rising[0]:.10g} to {top:.10g}.",
                ("valuation",),
            )
        rank = max(int(rising.searchsorted(valuation, "right")) - 1, 0)
        if self.high is None and rank + 1 < rising.size:
            rank += rising.item(rank + 1) - valuation < valuation - rising.item(rank)
        return int(order[rank])

    @cached_property
    def _sorted_support(self) -> tuple[Indices, Floats]:
        order = np.argsort(self.support, kind="stable")
        return order, self.support[order]

    @cached_property
    def _accepted_range(self) -> tuple[float, float]:
        rising = self._sorted_support[1]
        low, high = rising.item(0), rising.item(-1)
        if self.high is not None:
            slack = 1e-9 * (self.high - low)
            return low - slack, self.high + slack
        if rising.size == 1:
            return low - abs(low) / 2, high + abs(high) / 2
        # An end value stands for as much on its outer side as on its inner side.
        return low - (rising.item(1) - low) / 2, high + (high - rising.item(-2)) / 2


def tie_warnings(tie_break: TieBreak, welfare: float, other_welfare: float) -> tuple[str, ...]:
    """The warning that the other tie rule would change welfare, if it would."""
    if abs(other_welfare - welfare) <= 1e-9 * max(abs(welfare), abs(other_welfare)):
        return ()
    other = other_rule(tie_break)
    return (
        f"Some sellers are indifferent between prices. With tie_break '{other}', "
        f"social welfare would be {other_welfare:.6g}, not {welfare:.6g}.",
    )
