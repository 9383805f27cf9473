"""Each item's sales in order, each with the purchase that it follows."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Flags, Floats, Indices
from solver.exports.columns.headings import mentions
from solver.exports.report import ColumnNames
from solver.exports.rules.ledger import Ledger, Move, run_starts
from solver.exports.rules.ownership import Trail
from solver.exports.values.identities import UNKNOWN
from solver.runner import Stage
from solver.spec import excerpt

WASH_DAYS = 30

_WASH_SECONDS = WASH_DAYS * 86_400
# Ethereum's. Most other chains are quicker, so for them the window is shorter than it says.
_SECONDS_PER_BLOCK = 12


@dataclass(frozen=True, eq=False)
class Histories:
    """The kept rows of a ledger in their final order. The other fields are those of `Sales`."""

    rows: Indices
    purchases: Indices
    made: Flags
    passed_on: Indices


def pair_consecutively(ledger: Ledger) -> Histories:
    """With no parties to go by, an item's seller is taken to be its latest buyer."""
    sold = ledger.moves == Move.SALE
    rows = ledger.in_order(np.flatnonzero(ledger.kept), ledger.prices, sold)
    rows = rows[_order_items(ledger, rows)]
    # Sorting simultaneous sales by price would invent a rise, so they are shuffled, repeatably.
    shuffle = np.random.PCG64(0).random_raw(rows.size)
    moments = np.cumsum(run_starts(ledger.items[rows], ledger.times[rows]))
    tied = np.bincount(moments)[moments] > 1
    rows[tied] = rows[tied][np.lexsort((shuffle[tied], sold[rows[tied]], moments[tied]))]
    places = np.arange(rows.size)
    item_starts = np.maximum.accumulate(places * run_starts(ledger.items[rows]))
    latest_sales = np.maximum.accumulate(np.where(sold[rows], places, -1))
    purchases = np.append(-1, latest_sales)[:-1]
    purchases[purchases < item_starts] = -1
    return Histories(rows, purchases, purchases < 0, np.full(rows.size, -1))


def pair_by_parties(ledger: Ledger, columns: ColumnNames, stage: Stage) -> Histories:
    """Skip wash trades, and pair each other sale with its seller's purchase."""
    to_oneself = (ledger.sellers == ledger.buyers) & (ledger.buyers != UNKNOWN)
    ledger.skip(to_oneself, "wash")
    ledger.limit_moves(to_oneself, Move.NONE)
    trail = Trail(ledger, stage.part(0, 0.2))
    _skip_loops(ledger, trail, columns, stage.part(0.2, 0.6))
    purchases, made = trail.find_purchases(stage.part(0.6, 1))

    kept = ledger.kept[trail.rows]
    never = np.iinfo(np.int64).max
    passed_on = np.full(kept.size, never)
    sold_unseen = ~kept & (ledger.moves[trail.rows] == Move.SALE) & (purchases >= 0)
    np.minimum.at(passed_on, purchases[sold_unseen], ledger.times[trail.rows[sold_unseen]])
    passed_on[passed_on == never] = -1

    positions = np.flatnonzero(kept)
    positions = positions[_order_items(ledger, trail.rows[positions])]
    rows = trail.rows[positions]
    # Skipped positions map to -1, and so does -1 itself, by the spare entry at the end.
    renumbered = np.full(kept.size + 1, -1)
    renumbered[positions] = np.arange(positions.size)
    made = made[positions] | run_starts(ledger.items[rows])
    return Histories(rows, renumbered[purchases[positions]], made, passed_on[positions])


def _skip_loops(ledger: Ledger, trail: Trail, columns: ColumnNames, stage: Stage) -> None:
    """A loop's parties are in effect one owner, so its sales count as gifts from then on."""
    clock = ledger.seconds
    if clock is None and ledger.sequence is not None and mentions(r"block\w*", columns.order or ""):
        clock = ledger.sequence * _SECONDS_PER_BLOCK
    ranks = ledger.times.astype(np.float64)
    if clock is None:
        looped = trail.find_loops(ranks, 0, stage.part(0, 0.5))
    else:
        looped = trail.find_loops(clock, _WASH_SECONDS, stage)
    ledger.skip(looped, "wash")
    ledger.limit_moves(looped, Move.GIFT)
    if clock is None:
        doubtful = trail.find_loops(ranks, np.inf, stage.part(0.5, 1))
        if count := np.count_nonzero(ledger.kept[doubtful]):
            ledger.warnings.append(
                f"{count:,} sales are in loops that bring an item back to its "
                f"{excerpt(columns.seller or '')}, and may be wash trades. They were kept, since "
                "no dates show how quickly. Set 'order' to a column of dates, if there is one."
            )


def _order_items(ledger: Ledger, rows: Indices) -> Indices:
    """Sort whole items by a hash of their sales, so that names and row order cannot matter.

    `rows` are sorted by item and time. The hash is of ranks, which are the same in any unit of
    money.
    """
    if not rows.size:
        return rows
    prices: Floats = ledger.prices[rows]
    first = run_starts(ledger.items[rows])
    starts = np.flatnonzero(first)
    item_of = np.cumsum(first) - 1
    later = run_starts(ledger.items[rows], ledger.times[rows])
    steps = 2 * (np.arange(rows.size) - starts[item_of]) + later
    price_ranks = np.unique(prices, return_inverse=True)[1]
    kinds = np.unique(steps * rows.size + price_ranks, return_inverse=True)[1]
    hashes = np.add.reduceat(np.random.PCG64(1).random_raw(rows.size)[kinds], starts)
    time_sums = np.add.reduceat(ledger.times[rows], starts)
    order = np.lexsort((time_sums, hashes))
    lengths = np.bincount(item_of)[order]
    return np.asarray(
        np.arange(rows.size) + np.repeat(starts[order] - np.cumsum(lengths) + lengths, lengths)
    )
