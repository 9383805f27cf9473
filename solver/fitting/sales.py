"""From a file to each item's sales."""

import re
import unicodedata
from collections import Counter, defaultdict
from dataclasses import dataclass

from solver.errors import InputError
from solver.fitting.amounts import read_amounts
from solver.fitting.cells import Cells
from solver.fitting.columns import choose_columns, words
from solver.fitting.dates import read_order
from solver.fitting.decoding import read_lines
from solver.fitting.options import FitOptions
from solver.fitting.report import ColumnNames, SkippedRows
from solver.fitting.table import Table, find_table
from solver.runner import Progress
from solver.spec import excerpt

_PLACEHOLDERS = {"", "-", "--", "–", "—", "?", "n/a", "#n/a", "na", "<na>", "nan", "nat", "null"}
_PLACEHOLDERS |= {"none", "(null)", "(blank)", "\\n", "unknown"}
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\u202a\u202c"))
_ROUNDED_ID = re.compile(r"\d[.,]\d{1,5}E\+\d\d")
_ROWS_PER_REPORT = 20_000


@dataclass(frozen=True)
class Sales:
    histories: list[set[tuple[int, float]]]
    """For each item, its sales as (rank in time, price)."""
    rows: int
    skipped: SkippedRows
    columns: ColumnNames
    warnings: list[str]


def read_sales(data: bytes, options: FitOptions, progress: Progress) -> Sales:
    lines, warnings = read_lines(data, options.encoding)
    table = find_table(lines, options)
    positions = choose_columns(table.header, table.header_line, options)
    items, values, orders = columns = [Cells(table.header[index]) for index in positions]
    rows, skipped = _collect(table, positions, columns, progress)
    total = len(rows) + skipped.total()
    _check_ids(items)
    progress(0.4, "Reading prices")
    amounts = read_amounts(values, options.decimal)
    progress(0.5, "Reading dates")
    ranks = read_order(orders, options)
    histories: defaultdict[str, set[tuple[int, float]]] = defaultdict(set)
    for item, value, order in rows:
        price = amounts[value]
        if price <= 0:
            skipped["negative_price" if price else "zero_price"] += 1
        elif (sale := (ranks[order], price)) in histories[item]:
            skipped["duplicate"] += 1
        else:
            histories[item].add(sale)
    names = ColumnNames(items.column, values.column, orders.column)
    return Sales(list(histories.values()), total, SkippedRows(**skipped), names, warnings)


def _collect(
    table: Table, positions: list[int], columns: list[Cells], progress: Progress
) -> tuple[list[tuple[str, str, str]], Counter[str]]:
    """The item, price and time of each row that has all three. Fills `columns` on the way."""
    rows = []
    skipped: Counter[str] = Counter()
    item_at, value_at, order_at = positions
    items, values, orders = (column.first_lines for column in columns)
    header = tuple(_clean(column.column) for column in columns)
    currency_at = next(
        (i for i, name in enumerate(table.header) if words(name) == "currency"), None
    )
    currencies = Cells("" if currency_at is None else table.header[currency_at])
    for count, (line, cells) in enumerate(table.rows()):
        if count % _ROWS_PER_REPORT == 0:
            progress(0.4 * line / len(table.lines), "Reading rows")
        item, value, order = row = (
            _clean(cells[item_at]),
            _clean(cells[value_at]),
            _clean(cells[order_at]),
        )
        if not (item and value and order):
            skipped["empty"] += 1
        elif row == header:
            skipped["repeated_header"] += 1
        else:
            rows.append(row)
            items.setdefault(item, line)
            values.setdefault(value, line)
            orders.setdefault(order, line)
            if currency_at is not None and (currency := _clean(cells[currency_at])):
                currencies.first_lines.setdefault(currency.upper(), line)
    _check_currency_column(currencies, columns[1].column)
    return rows, skipped


def _clean(cell: str) -> str:
    """A cell without padding or a spreadsheet's marks for text. Empty for a placeholder."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_INVISIBLE)
    cell = " ".join(cell.split())
    if cell.startswith(("'", '="')):
        cell = cell.removeprefix("=").strip("'\"")
    return "" if cell.lower() in _PLACEHOLDERS else cell


def _check_ids(items: Cells) -> None:
    if rounded := next(filter(_ROUNDED_ID.fullmatch, items.first_lines), None):
        raise InputError(
            f"{items.cite(rounded)} is an id that a spreadsheet has rounded, so different items "
            "may look the same. Export the column as text, or set 'item' to another.",
            ("item",),
        )


def _check_currency_column(currencies: Cells, value_column: str) -> None:
    # A column such as price_usd has been converted already.
    converted = re.search(
        r"[$€£]|\b(usd|eur|gbp|eth|converted)\b", f"{words(value_column)} {value_column}"
    )
    if len(currencies.first_lines) > 1 and not converted:
        first, second, *_ = currencies.first_lines
        raise InputError(
            f"The prices in {excerpt(value_column)} are in several currencies: "
            f"{currencies.cite(first)} and {currencies.cite(second)}. Keep the rows of one, or "
            "convert the prices and remove that column.",
            ("value",),
        )
