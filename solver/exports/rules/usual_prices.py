"""Prices too low to be prices, and totals that stand for the price of each item in a bundle.

Both are judged against the usual price at the time, since a market may move a thousandfold.
All prices here are logarithms.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from solver.arrays import Flags, Floats, Indices
from solver.exports.rules.ledger import Ledger, Move
from solver.exports.values.identities import UNKNOWN, number_together

_LEAST_PERIOD = 50
_MOST_PERIODS = 400
_PERIODS_SMOOTHED = 5
_TOKEN = np.log(1000)
# In a market whose prices differ that much anyway, a token price must also be an outlier.
_DEVIATIONS = 4
_MEDIAN_TO_DEVIATION = 1.4826
_NEAR_ITS_OWN_PRICE = np.log(100)
_PLAINLY_A_BUNDLE = 5


def skip_token_prices(ledger: Ledger) -> None:
    """Skip prices under a thousandth of the market's, but for items that are always that cheap."""
    rows = np.flatnonzero(ledger.kept)
    if not rows.size:
        return
    logs = np.log(ledger.prices[rows])
    times = ledger.times[rows]
    relative = logs - _median_around(times, logs, times)
    deviation = _MEDIAN_TO_DEVIATION * _median_around(times, np.abs(relative), times)
    limit = np.maximum(_TOKEN, _DEVIATIONS * deviation)
    items = ledger.items[rows]
    best = np.full(items.max() + 1, -np.inf)
    np.maximum.at(best, items, relative)
    is_cheap_item = (np.bincount(items)[items] > 1) & (best[items] < relative + _NEAR_ITS_OWN_PRICE)
    is_token = relative < -limit - _TOKEN * is_cheap_item
    ledger.skip(rows[is_token], "token_price", Move.GIFT)


def skip_bundles(ledger: Ledger) -> int:
    """Skip the items of one transaction and one price, if that price is more like their total.

    For n items whose usual prices have the mean m, the price is nearer in ratio to the sum n·m
    than to m where it exceeds m·√n. Returns the number of rows skipped.
    """
    rows = np.flatnonzero(ledger.sold)
    if np.bincount(ledger.transactions[rows] + 1)[1:].max(initial=0) <= 1:
        return 0
    price_ranks = np.unique(ledger.prices[rows], return_inverse=True)[1]
    groups = number_together([ledger.transactions[rows], price_ranks])
    lots = np.unique(number_together([groups, ledger.items[rows]]), return_index=True)[1]
    sizes = np.bincount(groups[lots])
    shared = (sizes[groups] > 1) & (ledger.transactions[rows] != UNKNOWN)
    if shared.all() or not shared.any():
        return 0
    alone = rows[~shared]
    suspects = rows[shared]
    groups = groups[shared]
    usual, is_own = _usual_prices(ledger, alone, suspects)
    # The market's price is a poor guide to a few items that never sold alone: they may be dear.
    has_guide = np.bincount(groups, is_own) > 0
    counted = is_own | ~has_guide[groups]
    totals = np.bincount(groups, np.exp(usual) * counted)
    means = totals[groups] / np.bincount(groups, counted)[groups]
    is_total = ledger.prices[suspects] > means * np.sqrt(sizes[groups])
    is_total &= has_guide[groups] | (sizes[groups] >= _PLAINLY_A_BUNDLE)
    # A price that one of the items has fetched alone is a list price.
    offers = number_together([ledger.items[rows], price_ranks])
    is_total &= np.bincount(groups, np.isin(offers[shared], offers[~shared]))[groups] == 0
    return ledger.skip(suspects[is_total], "bundle")


def _usual_prices(ledger: Ledger, known: Indices, asked: Indices) -> tuple[Floats, Flags]:
    """What the `asked` rows' items usually fetch, by the `known` rows, and whether by their own.

    That is the mean of the item's known sales just before and after, moved with the market since;
    for an item that has none, the market's price.
    """
    span = ledger.times.max() + 1
    known = ledger.in_order(known, ledger.prices)
    logs = np.log(ledger.prices[known])
    relative = logs - _median_around(ledger.times[known], logs, ledger.times[known])
    places = ledger.items * span + ledger.times
    after = np.searchsorted(places[known], places[asked])
    neighbours = np.clip([after - 1, after], 0, known.size - 1)
    is_own = ledger.items[known[neighbours]] == ledger.items[asked]
    own = (relative[neighbours] * is_own).sum(axis=0) / np.maximum(is_own.sum(axis=0), 1)
    return own + _median_around(ledger.times[known], logs, ledger.times[asked]), is_own.any(axis=0)


def _median_around(times: Indices, logs: Floats, asked: Indices) -> Floats:
    """The median of `logs` around each of the `asked` times.

    Time is cut into periods of about equal numbers of sales, and the medians of neighbouring
    periods are themselves taken the median of, so that a burst of token prices moves nothing.
    """
    periods = int(np.clip(times.size // _LEAST_PERIOD, 1, _MOST_PERIODS))
    starts = np.unique(np.sort(times)[np.arange(periods) * times.size // periods])
    period_of = np.searchsorted(starts, times, side="right") - 1
    by_period = logs[np.argsort(period_of.astype(np.int16), kind="stable")]
    groups = np.split(by_period, np.cumsum(np.bincount(period_of))[:-1])
    medians = [np.sort(group)[(group.size - 1) // 2] for group in groups]
    padded = np.pad(medians, _PERIODS_SMOOTHED // 2, mode="edge")
    smooth = np.median(sliding_window_view(padded, _PERIODS_SMOOTHED), axis=1)
    return np.asarray(smooth[np.maximum(np.searchsorted(starts, asked, side="right") - 1, 0)])
