"""A solved game."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from solver.arrays import Floats, Indices
from solver.errors import InputError
from solver.exact.forward import Metrics
from solver.market.ladder import Ladder
from solver.market.observed import ObservedPrices
from solver.market.ties import TieBreak, other_rule
from solver.market.tree import ResaleTree


@dataclass(frozen=True)
class Accuracy:
    """How far the strategies can be from an exact equilibrium."""

    guarantee: Literal["exact", "proven", "measured"]
    """`proven` rests on the paper's theorem; `measured` on a test at points inside every cell,
    or for an open chain on what the trades beyond its cut could be worth."""
    epsilon: float
    """The error, as a part of a threshold or of `unit`, whichever is larger. 0 when exact."""
    unit: float | None
    """The amount below which the error is absolute. Null on a finite support."""
    grid_points: int
    """The number of support values, or of cells."""
    trades: Annotated[int | None, Field(exclude_if=lambda trades: trades is None)] = None
    """Only for an open chain: the number of trades kept."""


class NextTrade(NamedTuple):
    """The sale by the last player kept of an open chain, which stands for every later sale."""

    prices: Floats
    sale_probabilities: Floats


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """What every player should pay and charge, at each of its valuations."""

    tree: ResaleTree
    """For an open chain, the trades that were kept."""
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
    observed: ObservedPrices = field(default_factory=ObservedPrices)
    """The model's `price_levels` and `price_index`."""
    next_trade: NextTrade | None = None
    """None unless the chain is open."""
    ties_matter: bool = False
    """Whether the other tie rule would change welfare, as a warning then says."""
    at_limit: bool = False
    """Whether a limit on cells or trades shaped this answer, so that a higher one may change it."""

    @property
    def is_open(self) -> bool:
        """Whether the chain has no last trade, so that any player and any trade exist."""
        return self.next_trade is not None

    def prices_asked_of(self, buyer: int) -> Floats:
        """By the seller's state. On an open chain, any later player can be the buyer."""
        if self.next_trade and buyer > len(self.prices):
            return self.next_trade.prices
        return self.prices[buyer - 1]  # type: ignore[no-any-return]

    def chances_of_selling_to(self, buyer: int) -> Floats:
        """The sale probabilities that go with `prices_asked_of`."""
        if self.next_trade and buyer > len(self.prices):
            return self.next_trade.sale_probabilities
        return self.sale_probabilities[buyer - 1]  # type: ignore[no-any-return]

    def highest_threshold(self, buyer: int) -> float:
        """The most that this player pays at any valuation."""
        return self._highest_thresholds[min(buyer, len(self.prices))]

    def threshold_ladder(self, player: int) -> Ladder:
        """A kept player's states, in the order of its thresholds."""
        if player not in self._threshold_ladders:
            self._threshold_ladders[player] = Ladder(self.thresholds[player])
        return self._threshold_ladders[player]

    @cached_property
    def largest_amount(self) -> float:
        """The size of the largest valuation or threshold."""
        return max(float(self.thresholds.max()), -float(self.support.min()))

    @cached_property
    def level_ladder(self) -> Ladder:
        """The states, in the order of the model's `price_levels`."""
        return Ladder(np.array(self.observed.levels))

    @cached_property
    def _threshold_ladders(self) -> dict[int, Ladder]:
        return {}

    @cached_property
    def _highest_thresholds(self) -> list[float]:
        return list(self.thresholds.max(axis=1).tolist())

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
        low = rising.item(0)
        high = rising.item(-1)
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
