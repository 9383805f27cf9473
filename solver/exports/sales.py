"""From a file to its sales."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats, Indices
from solver.errors import InputError
from solver.exports.amounts import read_amounts
from solver.exports.cells import Cells
from solver.exports.clock import join_clock
from solver.exports.columns import Layout, choose_columns, words
from solver.exports.dates import read_order
from solver.exports.decoding import read_lines
from solver.exports.stage import Stage
from solver.exports.table import Table, find_table
from solver.fitting.options import FitOptions
from solver.fitting.report import ColumnNames, SkippedRows
from solver.spec import excerpt

_PLACEHOLDERS = {"", "-", "--", "–", "—", "?", "n/a", "#n/a", "na", "<na>", "nan", "nat", "null"}
_PLACEHOLDERS |= {
    "none",
    "(null)",
    "(blank)",
    "\\n",
    "unknown",
    "0000-00-00",
    "0000-00-00 00:00:00",
}
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\u202a\u202c"))
# East Asian keyboards type a full-width form of each ASCII character.
_PLAIN = _INVISIBLE | {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_ROUNDED_ID = re.compile(r"\d[.,]\d{1,5}E\+\d\d")
_CONVERTED = re.compile(r"[$€£]|\b(usd|eur|gbp|eth|converted)\b")


@dataclass(frozen=True)
class Sales:
    """Sorted by item, then time, then price. An item is a number, and a time is a rank."""

    items: Indices
    times: Indices
    prices: Floats
    rows: int
    skipped: SkippedRows
    columns: ColumnNames
    warnings: list[str]


def read_sales(data: bytes, options: FitOptions, stage: Stage) -> Sales:
    items, values, orders, skipped, warnings = _read_cells(
        data, options, stage.part(0, 0.5, "Reading rows")
    )
    _check_ids(items)
    amounts = read_amounts(values, options.decimal, stage.part(0.5, 0.7, "Reading prices"))
    prices = amounts[values.positions()]
    rows = prices.size + skipped.total()
    if orders:
        ranks = read_order(orders, options, stage.part(0.7, 0.95, "Reading dates"))
        times = ranks[orders.positions()]
    else:
        times = np.arange(prices.size)
        warnings.append(
            "No column plainly holds the time of sale, so the rows were taken to run from oldest "
            "to newest. Set 'order' if there is such a column."
        )
    stage.part(0.95, 1, "Sorting sales").report(0)
    skipped["zero_price"] = int(np.count_nonzero(prices == 0))
    skipped["negative_price"] = int(np.count_nonzero(prices < 0))
    ids = items.positions()
    paid = np.lexsort((prices, times, ids))
    paid = paid[prices[paid] > 0]
    changes = [np.diff(each[paid], prepend=-1) != 0 for each in (ids, times, prices)]
    kept = paid[np.any(changes, axis=0)]
    skipped["duplicate"] = paid.size - kept.size
    names = ColumnNames(items.column, values.column, orders.column if orders else None)
    return Sales(
        ids[kept], times[kept], prices[kept], rows, SkippedRows(**skipped), names, warnings
    )


def _read_cells(
    data: bytes, options: FitOptions, stage: Stage
) -> tuple[Cells, Cells, Cells | None, Counter[str], list[str]]:
    """The items, prices and times. The lines, which take most of the memory, end with this call."""
    stage.report(0)
    lines, warnings = read_lines(data, options.encoding)
    table = find_table(lines, options, stage.part(0.02, 0.04))
    layout = choose_columns(table.header, table.header_line, table.sample(), options)
    return *_collect(table, layout, warnings, stage.part(0.04, 1)), warnings


def _collect(
    table: Table, layout: Layout, warnings: list[str], stage: Stage
) -> tuple[Cells, Cells, Cells | None, Counter[str]]:
    """The item, price and time of each row that has them all, and a count of the other rows."""
    items, values = Cells(table.header[layout.item]), Cells(table.header[layout.value])
    orders = None if layout.order is None else Cells(table.header[layout.order])
    currencies = Cells("" if layout.currency is None else table.header[layout.currency])
    header = _clean(items.column), _clean(values.column)
    skipped: Counter[str] = Counter()
    collections: dict[str, str] = {}
    shared_id = None
    for line, cells in table.rows(stage):
        item, value = _clean(cells[layout.item]), _clean(cells[layout.value])
        order = None if layout.order is None else _clean(cells[layout.order])
        if "" in (item, value, order):
            skipped["empty"] += 1
            continue
        if (item, value) == header:
            skipped["repeated_header"] += 1
            continue
        items.add(item, line)
        values.add(value, line)
        if orders and order:
            if layout.clock is not None:
                order = join_clock(order, _clean(cells[layout.clock]))
            orders.add(order, line)
        if layout.currency is not None and (currency := _clean(cells[layout.currency])):
            currencies.add(currency.upper(), line)
        if layout.collection is not None:
            collection = _clean(cells[layout.collection]).casefold()
            if collection and collections.setdefault(item, collection) != collection:
                shared_id = min(shared_id or item, item)
    if shared_id:
        warnings.append(
            f"The item {excerpt(shared_id)} is in several collections, and its sales were taken "
            "as one item's. Join the two columns into one, and set 'item' to that."
        )
    _check_currency_column(currencies, values.column)
    return items, values, orders, skipped


def _clean(cell: str) -> str:
    """A cell without padding or a spreadsheet's marks for text. Empty for a placeholder."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_PLAIN)
    cell = " ".join(cell.split())
    if cell.startswith(("'", '="')):
        cell = cell.removeprefix("=").strip("'\" ")
    return "" if cell.lower() in _PLACEHOLDERS else cell


def _check_ids(items: Cells) -> None:
    if rounded := next(filter(_ROUNDED_ID.fullmatch, items.texts), None):
        raise InputError(
            f"{items.cite(rounded)} is an id that a spreadsheet has rounded, so different items "
            "may look the same. Export the column as text, or set 'item' to another.",
            ("item",),
        )


def _check_currency_column(currencies: Cells, value_column: str) -> None:
    # A column such as price_usd has been converted already.
    if len(currencies.texts) > 1 and not _CONVERTED.search(f"{words(value_column)} {value_column}"):
        first, second, *_ = currencies.texts
        raise InputError(
            f"The prices in {excerpt(value_column)} are in several currencies: "
            f"{currencies.cite(first)} and {currencies.cite(second)}. Keep the rows of one, or "
            "convert the prices and remove that column.",
            ("value",),
        )
