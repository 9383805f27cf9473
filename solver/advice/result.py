"""Advice, and the figures behind it."""

from dataclasses import dataclass
from typing import TypeAlias

from solver.advice.options import Goal
from solver.fitting import Calibration
from solver.market.mechanisms import Average, Generations, Raw, Royalty, Tbds

NamedRule: TypeAlias = Raw | Average | Royalty | Tbds | Generations


@dataclass(frozen=True)
class Change:
    """A change from the current rule, as a fraction of its figure, with a 90% interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Changes:
    """What a rule would change. Each is null where the current rule's figure is 0."""

    surplus_change: Change | None
    """In all that the market creates: welfare plus the platform's revenue."""
    welfare_change: Change | None
    """In the sum of the players' utilities."""
    volume_change: Change | None
    """In the number of sales."""
    revenue_change: Change | None
    """In the platform's revenue."""


@dataclass(frozen=True)
class CurvePoint(Changes):
    """One rate of a family of rules."""

    rate: float
    """The royalty's `rate`, or the `alpha` of `tbds`."""


@dataclass(frozen=True)
class Curves:
    """What each rate would change, at the current fee, whether it is eligible or not."""

    royalty: list[CurvePoint]
    tbds: list[CurvePoint]


@dataclass(frozen=True)
class Candidate(Changes):
    """A rule at the current fee, set against the current rule."""

    mechanism: NamedRule
    description: str
    """The rule in plain words."""
    equilibrium_id: str | None
    """Ask this for quotes under the rule, or give it an alias. Null outside a job."""
    first_price_change: Change | None
    """In the mean price of a maker's own sales."""
    buyers_change: Change | None
    """In the utility of all players but the maker, each of whom buys and may sell on."""
    player_changes: list[Change | None]
    """In each player's utility, from the maker on, for those that one line in 1,000 reaches."""
    break_even_fee: float | None
    """The least fee at which the platform would earn what it does now. Null if none would."""
    chance_nobody_loses: float
    """The part of the resamples in which no counted player is worse off than now."""
    self_dealing_gain: float
    """The most that the seller of trade 2 can add to its part of that sale, fee aside, by first
    passing the data through accounts of its own."""
    eligible: bool
    """Whether that chance is 0.8 or more, and every seller keeps `min_seller_share`."""


@dataclass(frozen=True, eq=False)
class Advice(Calibration):
    """A calibration, and what it says about sharing."""

    verdict: str
    """The advice in plain words. A blank line separates its paragraphs."""
    objective: Goal
    """What the advice aims to raise."""
    min_seller_share: float
    """The least that a seller keeps under an eligible rule."""
    enough_evidence: bool
    """False where the file is too thin for advice. `recommended` is then the current rule."""
    current: Candidate
    recommended: Candidate
    """The eligible candidate with the highest `low` of the objective, if that is above 0, and
    else the current rule."""
    candidates: list[Candidate]
    """The current rule, `average`, and the best `royalty`, `tbds` and `generations`."""
    curves: Curves
