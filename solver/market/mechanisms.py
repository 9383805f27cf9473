"""Mechanisms: rules that say who gets a trade's price.

A rule is written once, for any kind of number. The solver reads it in floats and a settlement
in exact fractions.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Annotated, Any, Literal, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike
from pydantic import FailFast, Field

from solver.arrays import Floats
from solver.errors import InputError
from solver.market.tree import ResaleTree
from solver.spec import Number, Spec

Part = TypeVar("Part", float, Fraction)
Proportion = Annotated[Number, Field(ge=0, le=1)]
Fee = Annotated[Number, Field(ge=0, lt=1)]

_ROW_ROUNDING = 1e-9


def _as_typed(number: float) -> Fraction:
    """0.3 means three tenths, not the float nearest to that."""
    return Fraction(repr(float(number)))


class Mechanism(Spec):
    """A rule for sharing each price among the buyer's ancestors."""

    type: str
    fee: Fee = 0.0
    """The platform's cut of every price. It is taken first, and the rule shares the rest."""

    def shares_for(self, tree: ResaleTree) -> Floats:
        """The n × (n+1) matrix of parts of what the fee leaves. Row i-1 is trade i."""
        self.check(tree)
        shares = np.zeros((tree.trades, tree.trades + 1))
        for trade, ancestors in enumerate(tree.ancestors[1:], start=1):
            shares[trade - 1, ancestors] = self._split(trade, ancestors, float)
        return shares

    def exact_parts(self, tree: ResaleTree, trade: int) -> dict[int, Fraction]:
        """Each ancestor's exact part of the whole price of one trade, after the fee."""
        self.check(tree)
        ancestors = tree.ancestors[trade]
        rest = 1 - _as_typed(self.fee)
        split = self._split(trade, ancestors, _as_typed)
        return {player: rest * part for player, part in zip(ancestors, split, strict=True)}

    def check(self, tree: ResaleTree) -> None:
        """Raise InputError if this rule cannot be applied to the tree."""

    @abstractmethod
    def _split(
        self, trade: int, ancestors: Sequence[int], number: Callable[[float], Part]
    ) -> list[Part]:
        """One part for each ancestor: player 0 first, the seller last."""


class Raw(Mechanism):
    """The seller keeps the whole price."""

    type: Literal["raw"] = "raw"

    def _split(
        self, trade: int, ancestors: Sequence[int], number: Callable[[float], Part]
    ) -> list[Part]:
        return [number(0)] * (len(ancestors) - 1) + [number(1)]


class Average(Mechanism):
    """All ancestors get equal parts. `ave` is another name for it."""

    type: Literal["average", "ave"] = "average"

    def _split(
        self, trade: int, ancestors: Sequence[int], number: Callable[[float], Part]
    ) -> list[Part]:
        return [number(1) / len(ancestors)] * len(ancestors)


class Tbds(Mechanism):
    """Each player passes a part of its receipts to its own seller. Player 0 keeps what arrives."""

    type: Literal["tbds"] = "tbds"
    alpha: Proportion
    """The part that each player passes on."""

    def _split(
        self, trade: int, ancestors: Sequence[int], number: Callable[[float], Part]
    ) -> list[Part]:
        alpha, arriving = number(self.alpha), number(1)
        kept: list[Part] = []
        for _ in ancestors[1:]:
            kept.append(arriving * (1 - alpha))
            arriving *= alpha
        kept.append(arriving)
        return kept[::-1]


class Royalty(Mechanism):
    """Player 0 gets a royalty on every resale, and the seller gets the rest."""

    type: Literal["royalty"] = "royalty"
    rate: Proportion
    """Player 0's part."""

    def _split(
        self, trade: int, ancestors: Sequence[int], number: Callable[[float], Part]
    ) -> list[Part]:
        parts = [number(0)] * len(ancestors)
        parts[0] += number(self.rate)
        parts[-1] += 1 - number(self.rate)
        return parts


class Stacked(Mechanism):
    """Every ancestor above the seller gets a royalty, and the seller gets the rest."""

    type: Literal["stacked"] = "stacked"
    rate: Proportion
    """The part of each ancestor above the seller."""

    def check(self, tree: ResaleTree) -> None:
        above = tree.depth - 1
        if self.rate * above > 1 + _ROW_ROUNDING:
            raise InputError(
                f"The deepest trade has {above} ancestors above its seller, so a rate of "
                f"{self.rate:g} would pay out {self.rate * above:.10g} times the price. "
                f"It can be at most 1/{above}.",
                ("rate",),
            )

    def _split(
        self, trade: int, ancestors: Sequence[int], number: Callable[[float], Part]
    ) -> list[Part]:
        above = len(ancestors) - 1
        rate = min(number(self.rate), number(1) / max(above, 1))
        return [rate] * above + [max(1 - rate * above, number(0))]


class Matrix(Mechanism):
    """Any shares at all. What a row leaves over goes to the platform."""

    type: Literal["matrix"] = "matrix"
    shares: Annotated[list[Annotated[list[Number], FailFast()]], FailFast()]
    """Row i-1 is trade i and column j is player j. A row may leave out trailing zeros."""

    def check(self, tree: ResaleTree) -> None:
        if len(self.shares) != tree.trades:
            raise InputError(
                f"Expected one row for each of {tree.trades} trades; got {len(self.shares)}.",
                ("shares",),
            )
        for index, row in enumerate(self.shares):
            try:
                _check_row(row, index + 1, tree)
            except InputError as error:
                raise error.within("shares", index) from None

    def _split(
        self, trade: int, ancestors: Sequence[int], number: Callable[[float], Part]
    ) -> list[Part]:
        row = self.shares[trade - 1]
        parts = [number(row[player] if player < len(row) else 0) for player in ancestors]
        # A row that rounding has pushed over 1 must not pay out more than the price.
        whole = max(sum(parts, number(0)), number(1))
        return [part / whole for part in parts]


def _check_row(row: Sequence[float], trade: int, tree: ResaleTree) -> None:
    if len(row) > tree.trades + 1:
        raise InputError(
            f"The row has {len(row)} entries, but there are {tree.trades + 1} players."
        )
    ancestors = set(tree.ancestors[trade])
    for player, share in enumerate(row):
        if not math.isfinite(share) or share < 0:
            raise InputError(f"A share must be 0 or more; got {share:g}.", (player,))
        if share > 0 and player not in ancestors:
            raise InputError(
                f"Player {player} cannot have a share of trade {trade}: "
                f"it is not an ancestor of player {trade}.",
                (player,),
            )
    if (total := sum(row)) > 1 + _ROW_ROUNDING:
        hint = " These look like percentages: divide by 100." if abs(total - 100) <= 1 else ""
        raise InputError(f"Trade {trade}'s shares sum to {total:.10g}, which is above 1.{hint}")


MECHANISMS: tuple[type[Mechanism], ...] = (Raw, Average, Tbds, Royalty, Stacked, Matrix)


def net_shares(shares: Mechanism | ArrayLike, tree: ResaleTree) -> Floats:
    """Each player's part of each whole price, from a mechanism or an n × (n+1) matrix."""
    if isinstance(shares, Mechanism):
        return shares.shares_for(tree) * (1 - shares.fee)
    try:
        rows = [[float(share) for share in row] for row in cast(Any, shares)]
    except (TypeError, ValueError):
        shape = f"{tree.trades} × {tree.trades + 1}"
        raise InputError(f"Expected a mechanism or a {shape} matrix.", ("shares",)) from None
    return Matrix.model_construct(shares=rows).shares_for(tree)
