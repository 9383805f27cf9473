"""The rules that have one rate or none."""

from collections.abc import Sequence
from typing import ClassVar, Literal, Self

import numpy as np

from solver.errors import InputError
from solver.market.mechanisms.base import Mechanism, Parts, ToNumber
from solver.market.mechanisms.proportions import SUM_ROUNDING, Proportion
from solver.market.tree import Claims


class Raw(Mechanism):
    """The seller keeps the whole price."""

    type: Literal["raw"] = "raw"

    def _parts(self, claims: Claims, number: ToNumber) -> Parts:
        return np.asarray(np.where(claims.distance == 0, number(1), number(0)))


class Average(Mechanism):
    """All ancestors get equal parts. `ave` is another name for it."""

    type: Literal["average", "ave"] = "average"

    def _parts(self, claims: Claims, number: ToNumber) -> Parts:
        return np.asarray(np.divide(number(1), claims.holders))


class Tbds(Mechanism):
    """Each player passes a part of its receipts to its own seller. Player 0 keeps what arrives."""

    type: Literal["tbds"] = "tbds"
    alpha: Proportion
    """The part that each player passes on."""

    @classmethod
    def searched_parts(cls, generations: int) -> int:
        return 1

    @classmethod
    def passing_on(cls, parts: Sequence[float], depth: int) -> Self:
        return cls(alpha=parts[0])

    def _parts(self, claims: Claims, number: ToNumber) -> Parts:
        alpha = number(self.alpha)
        powers = np.cumprod([number(1)] + [alpha] * int(claims.distance.max()))
        arriving = powers[claims.distance]
        return np.where(claims.depth == 0, arriving, arriving * (1 - alpha))


class Royalty(Mechanism):
    """Player 0 gets a royalty on every resale, and the seller gets the rest."""

    type: Literal["royalty"] = "royalty"
    rate: Proportion
    """Player 0's part."""

    @classmethod
    def searched_parts(cls, generations: int) -> int:
        return 1

    @classmethod
    def passing_on(cls, parts: Sequence[float], depth: int) -> Self:
        return cls(rate=parts[0])

    def _parts(self, claims: Claims, number: ToNumber) -> Parts:
        rate = number(self.rate)
        as_maker = np.where(claims.depth == 0, rate, number(0))
        as_seller = np.where(claims.distance == 0, 1 - rate, number(0))
        return np.asarray(as_maker + as_seller)


class Stacked(Mechanism):
    """Every ancestor above the seller gets a royalty, and the seller gets the rest."""

    type: Literal["stacked"] = "stacked"
    rate: Proportion
    """The part of each ancestor above the seller."""

    fits_any_line: ClassVar[bool] = False

    def check_line(self, holders: int) -> None:
        super().check_line(holders)
        above = holders - 1
        if self.rate * above > 1 + SUM_ROUNDING:
            raise InputError(
                f"The deepest trade has {above} ancestors above its seller, so a rate of "
                f"{self.rate:g} would pay out {self.rate * above:.10g} times the price. "
                f"It can be at most 1/{above}.",
                ("rate",),
            )

    @classmethod
    def searched_parts(cls, generations: int) -> int:
        return 1

    @classmethod
    def passing_on(cls, parts: Sequence[float], depth: int) -> Self:
        return cls(rate=parts[0] / max(depth - 1, 1))

    def _parts(self, claims: Claims, number: ToNumber) -> Parts:
        above = claims.holders - 1
        # A rate that rounding has pushed over 1/above must not pay out more than the price.
        rate = np.minimum(number(self.rate), np.divide(number(1), np.maximum(above, 1)))
        return np.where(claims.distance == 0, np.maximum(1 - rate * above, number(0)), rate)
