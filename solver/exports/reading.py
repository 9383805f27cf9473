"""From a file to its sales."""

import re
import unicodedata
from collections import Counter

import numpy as np

from solver.errors import InputError
from solver.exports.amounts import read_amounts
from solver.exports.cells import Cells
from solver.exports.clock import join_clock
from solver.exports.columns import Layout, choose_columns, words
from solver.exports.dates import read_order
from solver.exports.decoding import read_lines
from solver.exports.histories import order_histories
from solver.exports.options import ExportOptions
from solver.exports.report import ColumnNames, SkippedRows
from solver.exports.sales import Sales
from solver.exports.table import Table, find_table
from solver.runner import Stage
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


def read_sales(
    data: bytes,
    options: ExportOptions,
    stage: Stage,
    *,
    accepted: str | None = None,
    sales_only: bool = False,
) -> Sales:
    items, values, orders, skipped, warnings, answers = _read_cells(
        data, options, stage.part(0, 0.5, "Reading rows"), accepted
    )
    _check_ids(items)
    amounts = read_amounts(values, options.decimal, stage.part(0.5, 0.7, "Reading prices"))
    prices = amounts[values.positions()]
    rows = prices.size + skipped.total()
    seconds = None
    if orders:
        ranks, moments = read_order(orders, options, stage.part(0.7, 0.95, "Reading dates"))
        times = ranks[orders.positions()]
        seconds = None if moments is None else moments[orders.positions()]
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
    sold = np.array(answers or [True] * prices.size, dtype=bool)
    is_log = not (sales_only or sold.all())
    paid = np.lexsort((prices, times, ids))
    paid = paid[prices[paid] > 0]
    if not is_log:
        skipped["not_a_sale"] = int(np.count_nonzero(~sold[paid]))
        paid = paid[sold[paid]]
    changes = [np.diff(each[paid], prepend=-1) != 0 for each in (ids, times, prices)]
    kept = paid if is_log else paid[np.any(changes, axis=0)]
    skipped["duplicate"] = paid.size - kept.size
    if kept.size:
        kept = kept[order_histories(ids[kept], times[kept], prices[kept])]
    first = np.diff(ids[kept], prepend=-1) != 0
    places = np.arange(kept.size)
    purchases = np.roll(np.maximum.accumulate(np.where(sold[kept], places, -1)), 1)
    purchases[first | (purchases < np.maximum.accumulate(places * first))] = -1
    skipped["unpaired"] = int(np.count_nonzero((purchases < 0) & ~first))
    return Sales(
        items=np.cumsum(first) - 1,
        prices=prices[kept],
        times=times[kept],
        seconds=None if seconds is None else seconds[kept],
        purchases=purchases,
        made=purchases < 0,
        passed_on=np.full(kept.size, -1),
        accepted=sold[kept] if is_log else None,
        has_parties=False,
        like_copies=False,
        rows=rows,
        unordered_pairs=int(np.count_nonzero(~first & (np.diff(times[kept], prepend=-1) == 0))),
        skipped=SkippedRows(**skipped),
        columns=ColumnNames(items.column, values.column, orders.column if orders else None),
        warnings=tuple(warnings),
    )


def _read_cells(
    data: bytes, options: ExportOptions, stage: Stage, accepted: str | None
) -> tuple[Cells, Cells, Cells | None, Counter[str], list[str], list[bool]]:
    """The items, prices and times. The lines, which take most of the memory, end with this call."""
    stage.report(0)
    lines, warnings = read_lines(data, options.encoding)
    table = find_table(lines, options, stage.part(0.02, 0.04))
    layout = choose_columns(table.header, table.header_line, table.sample(), options)
    answers: list[bool] = []
    name = accepted or "accepted"
    column = table.header.index(name) if name in table.header else None
    parts = [table.header.index(each) for each in options.item_parts[1:]]
    collected = _collect(table, layout, warnings, stage.part(0.04, 1), parts, column, answers)
    return *collected, warnings, answers


def _collect(
    table: Table,
    layout: Layout,
    warnings: list[str],
    stage: Stage,
    parts: list[int],
    accepted: int | None,
    answers: list[bool],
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
        items.add("\n".join([item, *(_clean(cells[part]) for part in parts)]), line)
        if accepted is not None:
            answers.append(_clean(cells[accepted]).lower() in ("yes", "true", "1", "accepted"))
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
