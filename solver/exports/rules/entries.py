"""From columns of text to a ledger of numbers."""

import re

import numpy as np

from solver.arrays import Flags, Indices
from solver.errors import InputError
from solver.exports.columns.headings import mentions
from solver.exports.columns.layout import Layout
from solver.exports.columns.vocabulary import FLAT
from solver.exports.options import ExportOptions
from solver.exports.rules.ledger import Ledger, Move
from solver.exports.rules.screening import (
    apply_filters,
    keep_one_currency,
    read_answers,
    read_statuses,
)
from solver.exports.values.amounts import read_amounts
from solver.exports.values.cells import Cells
from solver.exports.values.clock import join_clock
from solver.exports.values.dates import read_order
from solver.exports.values.identities import (
    UNKNOWN,
    number_groups,
    number_names,
    number_parties,
    number_together,
)
from solver.exports.values.statuses import Status, status_in_price
from solver.runner import Stage
from solver.spec import excerpt

_ROUNDED_ID = re.compile(r"\d[.,]\d{1,5}E\+\d\d")
_FLOAT_ID = re.compile(r"\d\.\d+e\+\d\d", re.IGNORECASE)
_NEGATIVE = re.compile(r"-\d*[1-9]")


def enter_rows(layout: Layout, options: ExportOptions, sales_only: bool, stage: Stage) -> Ledger:
    """Read each row, and skip those that can be judged alone, for the first reason that applies."""
    ledger = Ledger(layout.store.rows)
    stage.part(0, 0.2, "Reading items").report(0)
    _enter_identities(ledger, layout)
    apply_filters(ledger, layout)
    _check_ids(ledger, layout)
    if layout.has("accepted"):
        read_answers(ledger, layout, sales_only)
    else:
        statuses = read_statuses(ledger, layout)
        ledger.called_refunds = statuses == Status.REFUND
        ledger.called_refunded = statuses == Status.REFUNDED
    order = _order_cells(ledger, layout) if layout.has("order") else None
    _skip_incomplete(ledger, layout, order)
    written = _enter_prices(ledger, layout, options, stage.part(0.2, 0.55, "Reading prices"))
    keep_one_currency(ledger, layout, written)
    ledger.skip(ledger.prices == 0, "zero_price", Move.GIFT)
    if order:
        _enter_times(ledger, order, options, stage.part(0.55, 1, "Reading dates"))
    else:
        ledger.times = np.arange(ledger.times.size)
        ledger.warnings.append(
            "No column plainly holds the time of sale, so the rows were taken to run from oldest "
            "to newest. Set 'order' if there is such a column."
        )
    return ledger


def _enter_identities(ledger: Ledger, layout: Layout) -> None:
    first, *others = layout.all_cells("item")
    ids = number_names(first)
    if layout.is_given("item"):
        ledger.items = number_together([ids, *map(number_names, others)])
    else:
        # A guessed part must neither make an item of a row with no id, nor split one by a gap.
        parts = (number_names(cells) for cells in _scopes(others, ids))
        ledger.items = np.where(ids == UNKNOWN, UNKNOWN, number_together([ids, *parts]))
    ledger.has_parties = layout.has("seller") and layout.has("buyer")
    if ledger.has_parties:
        ledger.sellers, ledger.buyers = number_parties(
            layout.cells("seller"), layout.cells("buyer")
        )
    elif layout.has("seller"):
        ledger.sellers = number_names(layout.cells("seller"))
    elif layout.has("buyer"):
        ledger.buyers = number_names(layout.cells("buyer"))
    if layout.has("transaction"):
        ledger.transactions = number_groups(layout.cells("transaction"))


def _scopes(columns: list[Cells], ids: Indices) -> list[Cells]:
    """The columns with their gaps filled, but for that of flats, where a gap means the house."""
    return [
        cells if mentions(FLAT, cells.heading) else cells.filled_within(ids) for cells in columns
    ]


def _check_ids(ledger: Ledger, layout: Layout) -> None:
    for column in layout.all_cells("item"):
        cells = column.where(ledger.kept)
        inexact = list(filter(_FLOAT_ID.fullmatch, cells.texts))
        if rounded := next(filter(_ROUNDED_ID.fullmatch, cells.texts), None):
            raise InputError(
                f"{cells.cite(rounded)} is an id that a spreadsheet has rounded, so different "
                "items may look the same. Export the column as text, or set 'item' to another.",
                ("item",),
            )
        if inexact:
            ledger.warnings.append(
                f"Ids such as {cells.cite(inexact[0])} have lost their last digits, so different "
                "items may look the same. Export the column as text."
            )


def _order_cells(ledger: Ledger, layout: Layout) -> Cells:
    """The time of each row. A shop may write it only on an order's first line."""
    cells = layout.cells("order").filled_within(ledger.transactions)
    if not layout.has("clock"):
        return cells
    clocks = layout.cells("clock")
    width = len(clocks.texts)
    pairs, codes = np.unique(cells.codes * width + clocks.codes, return_inverse=True)
    parts = ((cells.texts[pair // width], clocks.texts[pair % width]) for pair in pairs.tolist())
    texts = [day and join_clock(day, clock) for day, clock in parts]
    return cells.rewritten(texts, codes)


def _skip_incomplete(ledger: Ledger, layout: Layout, order: Cells | None) -> None:
    said = layout.cells("value").each(status_in_price, np.int8)
    ledger.skip(said == Status.NO_SALE, "not_a_sale", Move.NONE)
    ledger.skip(said == Status.TRANSFER, "not_a_sale", Move.GIFT)
    incomplete = (said == Status.BLANK) | (ledger.items == UNKNOWN)
    if order:
        incomplete |= ~order.filled
    ledger.skip(incomplete & (ledger.called_refunds | ledger.called_refunded), "not_a_sale")
    ledger.skip(incomplete, "empty")


def _enter_prices(ledger: Ledger, layout: Layout, options: ExportOptions, stage: Stage) -> Cells:
    """Returns the currency that is written beside each row's price."""
    kept = ledger.kept
    price, *fees = layout.all_cells("value")
    cells = price.where(kept)
    amounts, currencies = read_amounts(cells, options.decimal, stage)
    ledger.prices[kept] = amounts[cells.codes]
    for fee in fees:
        charged = kept & fee.filled
        part = fee.where(charged)
        ledger.prices[charged] += read_amounts(part, options.decimal, stage.part(1, 1))[0][
            part.codes
        ]
    if layout.has("quantity"):
        returned = layout.cells("quantity").each(lambda text: bool(_NEGATIVE.match(text)), np.bool_)
        ledger.prices[returned] = -np.abs(ledger.prices[returned])
    codes = np.full(kept.size, len(currencies))
    codes[kept] = cells.codes
    return price.rewritten([*currencies, ""], codes)


def _enter_times(ledger: Ledger, order: Cells, options: ExportOptions, stage: Stage) -> None:
    """Skipped rows may move items or settle day and month, but their faults stop nothing."""
    dated = order.filled & (ledger.items != UNKNOWN)
    try:
        _enter_times_of(dated, ledger, order, options, stage)
    except InputError:
        if np.array_equal(dated, ledger.kept):
            raise
        _enter_times_of(ledger.kept, ledger, order, options, stage.part(1, 1))


def _enter_times_of(
    rows: Flags, ledger: Ledger, order: Cells, options: ExportOptions, stage: Stage
) -> None:
    cells = order.where(rows)
    moments = read_order(cells, options, stage)
    ledger.times[rows] = moments.ranks[cells.codes]
    if moments.seconds is not None:
        ledger.seconds = np.full(rows.size, np.nan)
        ledger.seconds[rows] = moments.seconds[cells.codes]
    elif moments.numbers is not None:
        ledger.sequence = np.full(rows.size, np.nan)
        ledger.sequence[rows] = moments.numbers[cells.codes]
    if moments.assumed_order:
        ledger.warnings.append(
            f"No date under {excerpt(cells.heading)} shows which number is the day, so they were "
            f"read as {moments.assumed_order}. Set 'date_order' if that is wrong."
        )
