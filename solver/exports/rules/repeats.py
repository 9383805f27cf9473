"""Rows that repeat another row, or that take one back."""

from collections import defaultdict

import numpy as np

from solver.exports.rules.ledger import Ledger, Move, run_starts


def skip_duplicates(ledger: Ledger) -> None:
    """Keep one of the rows that are alike in all that is read."""
    deal = (ledger.prices, ledger.sellers, ledger.buyers, ledger.transactions)
    keys = (*deal, ledger.called_refunds, ledger.called_refunded)
    rows = ledger.in_order(np.flatnonzero(ledger.kept), *keys)
    repeated = ~run_starts(*(key[rows] for key in (ledger.items, ledger.times, *keys)))
    ledger.skip(rows[repeated], "duplicate", Move.NONE)


def skip_refunds(ledger: Ledger) -> None:
    """Skip each refund, and the latest sale of that item and amount between the same parties."""
    is_refund = ledger.kept & ((ledger.prices < 0) | ledger.called_refunds)
    # A sale whose status says that it was refunded may have a negative row as well.
    reversible = ledger.sold | (ledger.kept & ledger.called_refunded)
    rows = np.flatnonzero((is_refund | reversible) & np.isin(ledger.items, ledger.items[is_refund]))
    rows = ledger.in_order(rows, is_refund, ledger.called_refunded, ledger.sellers)
    # A refund may name the parties either way round.
    deals = zip(
        ledger.items[rows].tolist(),
        np.abs(ledger.prices[rows]).tolist(),
        np.minimum(ledger.sellers, ledger.buyers)[rows].tolist(),
        np.maximum(ledger.sellers, ledger.buyers)[rows].tolist(),
        strict=True,
    )
    standing: defaultdict[tuple[float, ...], list[int]] = defaultdict(list)
    reversed_rows = []
    for row, deal in zip(rows.tolist(), deals, strict=True):
        if not is_refund[row]:
            standing[deal].append(row)
        elif standing[deal]:
            reversed_rows += [row, standing[deal].pop()]
    ledger.skip(np.array(reversed_rows, dtype=np.int64), "refunded", Move.NONE)
    ledger.skip(ledger.called_refunds | ledger.called_refunded, "not_a_sale")
    ledger.skip(ledger.prices < 0, "negative_price", Move.NONE)
