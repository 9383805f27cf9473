"""Warnings that a column may not be what it was taken for."""

from collections.abc import Mapping
from itertools import permutations

import numpy as np

from solver.arrays import Flags, Floats, Indices
from solver.exports.columns.guesses import holds_quantities
from solver.exports.columns.headings import matches, mentions
from solver.exports.columns.layout import Layout
from solver.exports.columns.vocabulary import NAME_PART
from solver.exports.rules.histories import Histories
from solver.exports.rules.ledger import Ledger, run_starts
from solver.exports.values.identities import UNKNOWN, number_names, number_together
from solver.spec import excerpt

_NOT_PRICES = {
    "a rate of exchange": "rate|historical|payment token|(eth|btc) ?usd",
    "a fee": "fees?|gas|tax|taxes|commission|royalty|royalties|shipping|postage|discount",
    "a quantity": "quantity|qty|count|units",
}
# OpenSea's 'payment.quantity' is a price, and so is a price 'with tax'.
_STILL_A_PRICE = "payment quantity|incl|including|excl|excluding|with|without|after|before"
_PER_UNIT = "unit|unitprice|each|per|line ?item|sold for"
# Above this, whole numbers are more likely a coin's smallest unit than its price.
_SMALLEST_UNITS = 1e15
_ENOUGH = 20
_FEW = 0.02
_NOTABLE_PART = 0.1
_MUCH_CLOSER = 0.7
_MOSTLY_PASSED_ON = 0.4


def doubt_prices(ledger: Ledger, layout: Layout) -> list[str]:
    first, *fees = layout.all_cells("value")
    heading = excerpt(first.heading)
    doubts = []
    if fees or matches("seller fee( amount)?", first.heading):
        parts = ", ".join(excerpt(cells.heading) for cells in (first, *fees))
        doubts.append(
            f"The price was taken to be what the seller and the others received: {parts}."
        )
    elif likeness := _likeness(ledger, layout):
        doubts.append(
            f"{heading} looks like {likeness}, and not like the price paid. Set 'value' if another "
            "column holds that."
        )
    prices = ledger.prices[ledger.kept]
    if prices.size and np.median(prices) >= _SMALLEST_UNITS:
        doubts.append(
            f"The prices in {heading} seem to be in a coin's smallest unit, such as wei. The "
            "model's amounts are in that unit too."
        )
    if layout.has("quantity") and not mentions(_PER_UNIT, first.heading):
        quantities = layout.cells("quantity").where(ledger.kept)
        several = quantities.each(
            lambda text: text.removesuffix(".0") not in ("", "0", "1"), np.bool_
        )
        if several.any():
            doubts.append(
                f"In {several.sum():,} sales {excerpt(quantities.heading)} is not 1, and {heading} "
                "was taken as the price of one unit. If it is a total, set 'where' to keep the "
                "rows of one unit."
            )
    return doubts


def _likeness(ledger: Ledger, layout: Layout) -> str | None:
    """What the price column seems to hold, by its heading or its cells, if not prices."""
    cells = layout.cells("value")
    if not mentions(_STILL_A_PRICE, cells.heading):
        for likeness, pattern in _NOT_PRICES.items():
            if mentions(pattern, cells.heading):
                return likeness
    if holds_quantities(cells):
        return "a quantity"
    return "a rate of exchange" if _same_for_all_items(ledger) else None


def _same_for_all_items(ledger: Ledger) -> bool:
    """Whether on nearly every busy day all sales have one price, and that changes by the day."""
    rows = np.flatnonzero(ledger.kept)
    if ledger.seconds is None or not rows.size:
        return False
    days = np.unique(ledger.seconds[rows] // 86_400, return_inverse=True)[1]
    prices = ledger.prices[rows]
    highest = np.zeros(days.max() + 1)
    np.maximum.at(highest, days, prices)
    is_uniform = np.bincount(days, prices < highest[days]) == 0
    busy = np.bincount(days) >= 3
    changing = np.unique(highest[busy]).size > busy.sum() / 2
    return bool(busy.sum() >= 5 and changing and np.mean(is_uniform[busy]) > 0.9)


def doubt_items(ledger: Ledger, layout: Layout, histories: Histories) -> list[str]:
    """Warn if the item's columns seem to cover several things, as a postcode covers many homes."""
    names = " and ".join(excerpt(cells.heading) for cells in layout.all_cells("item"))
    if collection := layout.unused_collection():
        known = ledger.kept & collection.filled
        together = number_together([ledger.items, number_names(collection)])
        if np.unique(together[known]).size > np.unique(ledger.items[known]).size:
            return [
                f"The same {names} is in several collections, so it seems not to name one item. "
                f"Give {excerpt(collection.heading)} as a further 'item'."
            ]
    resales = np.flatnonzero(histories.purchases >= 0)
    if ledger.has_parties or resales.size < _ENOUGH:
        return []
    later = histories.rows[resales]
    earlier = histories.rows[histories.purchases[resales]]
    spare = {name: (each[earlier], each[later]) for name, each in layout.spare_columns().items()}
    changes = np.log(ledger.prices[later] / ledger.prices[earlier])
    waits = ledger.times[later] - ledger.times[earlier]
    splitting = [
        excerpt(name)
        for name, (before, after) in spare.items()
        if _splits_items(name, before == after, changes, waits)
    ]
    if not splitting:
        return _missed_parties(spare)
    return [
        f"The item column, {names}, seems not to name one item: sales that were paired differ in "
        f"{' and '.join(splitting)}. If that tells items apart, give it as a further 'item'."
    ]


def _missed_parties(spare: Mapping[str, tuple[Indices, Indices]]) -> list[str]:
    """Warn of two columns between which a name passes from one sale of an item to the next.

    `spare` has each column's fingerprints, in the earlier sale of each pair and in the later.
    """
    for (seller, (_, sellers)), (buyer, (buyers, next_buyers)) in permutations(spare.items(), 2):
        if np.mean((sellers == buyers) & (sellers != next_buyers)) > _MOSTLY_PASSED_ON:
            return [
                f"{excerpt(seller)} and {excerpt(buyer)} look like a seller and a buyer. If they "
                "are, set 'seller' and 'buyer', so that copies and wash trades are not taken for "
                "resales."
            ]
    return []


def _splits_items(heading: str, agree: Flags, changes: Floats, waits: Indices) -> bool:
    """Whether a column tells apart things that were taken for one item.

    `agree` marks the pairs of sales that have one value in it. Its heading may say so. Or else
    their prices are much closer than those of other pairs, and not because less time has passed.
    """
    # A column that hardly ever agrees names the sale, as an auction's lot number does.
    if not _FEW < np.mean(agree) < 1 - _NOTABLE_PART:
        return False
    if matches(NAME_PART, heading):
        return True
    if min(agree.sum(), (~agree).sum()) < _ENOUGH:
        return False
    near, far = (
        np.median(np.abs(each - np.median(each))) for each in (changes[agree], changes[~agree])
    )
    as_late = np.median(waits[agree]) >= _MUCH_CLOSER * np.median(waits[~agree])
    return bool(0 < near < _MUCH_CLOSER * far and as_late)


def doubt_parties(ledger: Ledger, layout: Layout, histories: Histories) -> list[str]:
    """Say what the parties changed, and warn if they seem not to follow items from hand to hand."""
    if not ledger.has_parties:
        given = [role for role in ("seller", "buyer") if layout.is_given(role)]
        return [
            f"With '{role}' alone, sales cannot be paired by their parties. Set both 'seller' and "
            "'buyer'."
            for role in given
        ]
    names = (
        f"{excerpt(layout.cells('seller').heading)} and {excerpt(layout.cells('buyer').heading)}"
    )
    rows = histories.rows
    later = ~run_starts(ledger.items[rows])
    unpaired = np.count_nonzero(later & (histories.purchases < 0))
    copies = np.count_nonzero(later & histories.made)
    counts = {
        "wash trades": ledger.count_skipped()["wash"],
        "further sales by an item's first seller": copies if ledger.accepted is None else 0,
        "sales whose seller's purchase is not in the file or was skipped": unpaired - copies,
    }
    doubts = []
    if found := "; ".join(f"{what}, {count:,}" for what, count in counts.items() if count):
        doubts.append(
            f"By {names}, some rows are no resales: {found}. To pair each item's consecutive "
            "sales instead, set 'ignore' to one of these columns."
        )
    sellers = ledger.sellers[rows]
    buyers = ledger.buyers[rows]
    follows = later[1:] & (ledger.times[rows][1:] > ledger.times[rows][:-1])
    forward = np.count_nonzero(follows & (sellers[1:] == buyers[:-1]) & (sellers[1:] != UNKNOWN))
    backward = np.count_nonzero(follows & (buyers[1:] == sellers[:-1]) & (buyers[1:] != UNKNOWN))
    if backward > 2 * forward + 10:
        doubts.append(
            f"By {names}, items run backward: most are sold before they are bought. Swap 'seller' "
            "and 'buyer', or set 'order' if the rows run from newest to oldest."
        )
    return doubts
