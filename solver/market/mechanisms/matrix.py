"""Shares given trade by trade."""

import math
from collections.abc import Collection, Sequence
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import FailFast

from solver.arrays import Floats
from solver.errors import InputError
from solver.market.mechanisms.base import Mechanism, Parts, ToNumber
from solver.market.mechanisms.proportions import SUM_ROUNDING
from solver.market.tree import Claims, ResaleTree
from solver.spec import Number


class Matrix(Mechanism):
    """Any shares at all. What a row leaves over goes to the platform."""

    type: Literal["matrix"] = "matrix"
    shares: Annotated[list[Annotated[list[Number], FailFast()]], FailFast()]
    """Row i-1 is trade i and column j is player j. A row may leave out trailing zeros."""

    fits_any_line: ClassVar[bool] = False

    def check(self, tree: ResaleTree) -> None:
        if len(self.shares) != tree.trades:
            raise InputError(
                f"Expected one row for each of {tree.trades} trades; got {len(self.shares)}.",
                ("shares",),
            )
        for trade in range(1, tree.trades + 1):
            self._check_row(trade, set(tree.ancestors[trade]))

    def check_line(self, holders: int) -> None:
        """The matrix is read as a chain's, in which a line of i holders sells in trade i."""
        super().check_line(holders)
        if holders > len(self.shares):
            raise InputError(
                f"A sale by the last of {holders} holders needs row {holders}, but the matrix "
                f"has {len(self.shares)}. 'generations' fits a line of any length.",
                ("shares",),
            )
        self._check_row(holders, range(holders))

    def _check_row(self, trade: int, ancestors: Collection[int]) -> None:
        try:
            _check_row(self.shares[trade - 1], trade, ancestors, len(self.shares) + 1)
        except InputError as error:
            raise error.within("shares", trade - 1) from None

    def _parts(self, claims: Claims, number: ToNumber) -> Parts:
        parts = []
        # Claims come trade by trade, and each trade's begin with player 0's.
        starts = np.flatnonzero(claims.depth == 0).tolist()
        players = claims.player.tolist()
        for start, end in zip(starts, [*starts[1:], len(players)], strict=True):
            row = self.shares[claims.trade[start] - 1]
            typed = [number(row[each] if each < len(row) else 0) for each in players[start:end]]
            # A row that rounding has pushed over 1 must not pay out more than the price.
            whole = max(sum(typed), number(1))
            parts += [part / whole for part in typed]
        return np.array(parts)


def checked_array(given: Parts, tree: ResaleTree) -> Floats | None:
    """A whole array of valid shares, checked at NumPy's speed. None leaves it to `Matrix`."""
    if given.shape != (tree.trades, tree.trades + 1) or given.dtype != np.float64:
        return None
    shares = np.asarray(given)
    claimed = shares[tree.claims.trade - 1, tree.claims.player]
    if not claimed.min() >= 0 or np.count_nonzero(claimed) != np.count_nonzero(shares):
        return None
    # Summed from left to right, as `Matrix` does, so that both give the very same floats.
    totals = shares.cumsum(axis=1)[:, -1:]
    if totals.max() > 1 + SUM_ROUNDING:
        return None
    return np.asarray(np.divide(shares, np.maximum(totals, 1.0), order="C"))


def _check_row(row: Sequence[float], trade: int, ancestors: Collection[int], players: int) -> None:
    if len(row) > players:
        raise InputError(f"The row has {len(row)} entries, but there are {players} players.")
    for player, share in enumerate(row):
        if not math.isfinite(share) or share < 0:
            raise InputError(f"A share must be 0 or more; got {share:g}.", (player,))
        if share > 0 and player not in ancestors:
            raise InputError(
                f"Player {player} cannot have a share of trade {trade}: "
                f"it is not an ancestor of player {trade}.",
                (player,),
            )
    if (total := sum(row)) > 1 + SUM_ROUNDING:
        hint = ""
        for unit, whole in (("percentages", 100), ("basis points", 10_000)):
            if abs(total - whole) <= whole / 100:
                hint = f" These look like {unit}: divide by {whole:,}."
        raise InputError(f"Trade {trade}'s shares sum to {total:.10g}, which is above 1.{hint}")
