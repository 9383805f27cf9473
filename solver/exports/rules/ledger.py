"""Every row of a file as numbers, with the reason for which each was skipped."""

from dataclasses import fields
from enum import IntEnum

import numpy as np

from solver.arrays import Flags, Floats, Indices
from solver.exports.report import SkippedRows
from solver.exports.values.identities import UNKNOWN

_REASONS = ["kept", *(field.name for field in fields(SkippedRows))]


class Move(IntEnum):
    """What a row does to the ownership of its item, whether or not the row is skipped."""

    SALE = 0
    """The buyer paid for the item, though perhaps not a price that can be used."""
    GIFT = 1
    """The item changed hands and nobody paid, so its last real price is still its price."""
    NONE = 2
    """The item stayed where it was."""


class Ledger:
    """Arrays with an entry for each row. Ids and ranks are UNKNOWN, and amounts NaN, until read."""

    def __init__(self, rows: int) -> None:
        self.items: Indices = np.full(rows, UNKNOWN)
        self.sellers: Indices = np.full(rows, UNKNOWN)
        self.buyers: Indices = np.full(rows, UNKNOWN)
        self.transactions: Indices = np.full(rows, UNKNOWN)
        self.times: Indices = np.full(rows, UNKNOWN)
        self.prices: Floats = np.full(rows, np.nan)
        self.seconds: Floats | None = None
        #: Where the order is not a date, the numbers that give it.
        self.sequence: Floats | None = None
        #: By its status, the row takes back an earlier one, or is a sale that was taken back.
        self.called_refunds: Flags = np.zeros(rows, dtype=bool)
        self.called_refunded: Flags = np.zeros(rows, dtype=bool)
        self.has_parties = False
        #: For a log of offers, whether each was accepted.
        self.accepted: Flags | None = None
        self.moves = np.full(rows, Move.SALE, dtype=np.int8)
        self.warnings: list[str] = []
        self._reasons = np.zeros(rows, dtype=np.int8)

    @property
    def kept(self) -> Flags:
        return np.asarray(self._reasons == 0)

    @property
    def sold(self) -> Flags:
        """The rows that are kept, refused offers aside."""
        return np.asarray(self.kept & (self.moves == Move.SALE))

    def skip(self, rows: Flags | Indices, reason: str, move: Move | None = None) -> int:
        """Skip those of the rows that are still kept, and count them.

        `reason` is a field of `SkippedRows`. `move` can only lessen what a row does.
        """
        chosen = np.zeros(self._reasons.size, dtype=bool)
        chosen[rows] = True
        chosen &= self.kept
        self._reasons[chosen] = _REASONS.index(reason)
        if move is not None:
            self.limit_moves(chosen, move)
        return int(np.count_nonzero(chosen))

    def limit_moves(self, rows: Flags | Indices, move: Move) -> None:
        self.moves[rows] = np.maximum(self.moves[rows], move)

    def in_order(self, rows: Indices, *ties: np.ndarray) -> Indices:
        """The rows sorted by item, then by time, and then by each of `ties` in turn."""
        moments = self.items[rows] * (self.times.max(initial=0) + 1) + self.times[rows]
        order = np.argsort(moments)
        rows = rows[order]
        moments = moments[order]
        # Few rows share a moment, and sorting by many keys is slow.
        starts = run_starts(moments)
        tied = ~(starts & np.append(starts[1:], True)[: starts.size])
        keys = [key[rows[tied]] for key in reversed(ties)]
        rows[tied] = rows[tied][np.lexsort([rows[tied], *keys, moments[tied]])]
        return rows

    def count_skipped(self) -> dict[str, int]:
        counts = np.bincount(self._reasons, minlength=len(_REASONS)).tolist()
        return dict(zip(_REASONS[1:], counts[1:], strict=True))


def run_starts(*keys: np.ndarray) -> Flags:
    """For arrays sorted together, whether each entry differs from the one before in any of them."""
    starts = np.zeros(keys[0].size, dtype=bool)
    starts[:1] = True
    for key in keys:
        starts[1:] |= key[1:] != key[:-1]
    return starts
