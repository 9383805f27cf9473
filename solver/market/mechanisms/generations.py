"""Royalties for the last few sellers, and for the maker."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from solver.errors import InputError
from solver.market.mechanisms.base import Mechanism, Parts, ToNumber
from solver.market.mechanisms.proportions import SUM_ROUNDING, Proportion
from solver.market.ties import ROUNDING
from solver.market.tree import Claims

MOST_GENERATIONS = 100


class Generations(Mechanism):
    """The nearest ancestors above the seller each get a rate, and the seller keeps the rest."""

    type: Literal["generations"] = "generations"
    rates: Annotated[list[Proportion], Field(max_length=MOST_GENERATIONS, fail_fast=True)]
    """The part of the seller's own seller, then of the one above that, and so on. The seller
    keeps a rate that has no ancestor."""
    creator: Proportion = Field(default=0.0, exclude_if=lambda rate: rate == 0)
    """Player 0's part of every sale that is not its own, on top of any rate that reaches it."""

    @field_validator("rates")
    @classmethod
    def _drop_signs_of_zero(cls, rates: list[float]) -> list[float]:
        """-0.0 and 0.0 must give one equilibrium id."""
        return [rate + 0.0 for rate in rates]

    @model_validator(mode="after")
    def _check_total(self) -> Self:
        total = sum(self.rates) + self.creator
        if total > 1 + SUM_ROUNDING:
            subject = "The rates and 'creator'" if self.creator else "The rates"
            raise InputError(f"{subject} sum to {total:.10g}, which is above 1.", ("rates",))
        return self

    def steady_depth(self) -> int:
        return max(len(self.rates), 1)

    @classmethod
    def searched_parts(cls, generations: int) -> int:
        return generations + 1

    @classmethod
    def passing_on(cls, parts: Sequence[float], depth: int) -> Self:
        return cls(rates=list(parts[:-1]), creator=parts[-1])

    def _parts(self, claims: Claims, number: ToNumber) -> Parts:
        typed = [number(rate) for rate in (self.creator, *self.rates)]
        # Rates that rounding has pushed over 1 must not pay out more than the price.
        whole = max(sum(typed), number(1))
        creator, *rates = (rate / whole for rate in typed)
        # By the number of ancestors above the seller, up to one more than there are rates.
        paid_up = list(accumulate([*rates, number(0)], initial=creator))
        kept = np.array([number(1)] + [1 - part for part in paid_up[1:]])
        if kept.dtype != object:
            # A seller left with 1e-17 would price unlike one left with nothing.
            kept[kept <= ROUNDING] = 0.0
        last = len(rates) + 1
        by_distance = np.array([number(0), *rates, number(0)])
        as_ancestor = by_distance[np.minimum(claims.distance, last)]
        as_maker = np.where(claims.depth == 0, creator, number(0))
        as_seller = kept[np.minimum(claims.depth, last)]
        return np.where(claims.distance == 0, as_seller, as_ancestor + as_maker)
