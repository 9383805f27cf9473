"""What a search can maximise. A new objective is one more entry in `OBJECTIVES`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple


class Weights(NamedTuple):
    """How much an objective counts each of the metrics with these names."""

    social_welfare: float = 0.0
    transaction_volume: float = 0.0
    platform_revenue: float = 0.0


class Ceilings(NamedTuple):
    """What no mechanism can exceed in a game."""

    first_best_welfare: float
    gains_from_trade: float
    """The first best, less player 0's own valuation."""
    sales: float
    """The number of sales if every offer were accepted."""


@dataclass(frozen=True)
class Objective:
    weights: Weights
    """The objective is the sum of the metrics times these."""
    upper_bound: Callable[[Ceilings], float]
    counts_money: bool = True
    """Whether its value scales with the unit of money."""
    searches_fee: bool = False
    """Whether the fee is searched too, in place of being given."""


OBJECTIVES = {
    "social_welfare": Objective(Weights(social_welfare=1.0), lambda most: most.first_best_welfare),
    "transaction_volume": Objective(
        Weights(transaction_volume=1.0), lambda most: most.sales, counts_money=False
    ),
    "platform_revenue": Objective(
        Weights(platform_revenue=1.0), lambda most: most.gains_from_trade, searches_fee=True
    ),
}
