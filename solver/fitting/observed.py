"""A market as it was seen, under the rule that was in force."""

from dataclasses import dataclass

from solver.arrays import Floats


@dataclass(frozen=True, eq=False)
class ObservedMarket:
    """What buyers will pay, before that is split into use value and the hope of resale."""

    thresholds: Floats
    """For each state, the most that a buyer in it pays. Positive and ascending."""
    transition: Floats
    """[seller's state, buyer's state]: a probability."""
    start: Floats
    """The probability of each state for the maker."""
    buyers: tuple[float, float]
    """How many buyers the maker can expect to meet, and how many each later holder can."""
    price_levels: Floats
    """For each state, the price that a holder in it typically paid."""
