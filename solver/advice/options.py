"""What a marketplace wants of a rule."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from solver.fitting import CalibrationOptions
from solver.market.mechanisms import Proportion
from solver.spec import CASELESS

Goal: TypeAlias = Literal["social_welfare", "transaction_volume", "platform_revenue"]


class AdviceOptions(CalibrationOptions):
    """How to read a file, the rule under which it was recorded, and what to look for in another."""

    objective: Annotated[Goal, CASELESS] = "social_welfare"
    """What a rule should raise. The fee stays as it is. `social_welfare` is judged by surplus,
    which counts the platform's revenue too."""
    min_seller_share: Proportion = 0.5
    """The least that a seller must keep of what the fee leaves, in every trade."""
    resamples: Annotated[int, Field(ge=2, le=1000)] = 100
    """How many plausible markets the intervals come from."""
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0
    """The same file, options and seed give the same advice."""
