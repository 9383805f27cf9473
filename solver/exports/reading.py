"""From a file to its sales."""

import numpy as np

from solver.errors import expect
from solver.exports.columns.headings import Headings
from solver.exports.columns.layout import Layout
from solver.exports.columns.store import ColumnStore
from solver.exports.doubts import doubt_items, doubt_parties, doubt_prices
from solver.exports.formats import open_table
from solver.exports.formats.archives import DEFAULT_MAX_BYTES
from solver.exports.options import ExportOptions
from solver.exports.report import ColumnNames, SkippedRows
from solver.exports.rules.entries import enter_rows
from solver.exports.rules.histories import Histories, pair_by_parties, pair_consecutively
from solver.exports.rules.ledger import Ledger, Move, run_starts
from solver.exports.rules.repeats import skip_duplicates, skip_refunds
from solver.exports.rules.usual_prices import skip_bundles, skip_token_prices
from solver.exports.sales import Sales
from solver.runner import Stage
from solver.spec import excerpt


def read_sales(
    data: bytes,
    options: ExportOptions,
    stage: Stage,
    *,
    accepted: str | None = None,
    sales_only: bool = False,
    max_bytes: int = DEFAULT_MAX_BYTES,
) -> Sales:
    """Read a marketplace's export: CSV, an .xlsx workbook or JSON Lines, plain or gzipped.

    `accepted` names the column that says whether each row's offer was accepted, and is guessed
    if None. A file with refused offers is read as a log of offers, unless `sales_only` asks to
    skip them. `max_bytes` limits what a compressed file may unpack to.

    Where the file is ambiguous, the `InputError` is located at the option that settles it.
    """
    expect(data, bytes, "the file's bytes, as from Path.read_bytes()")
    reading = stage.part(0, 0.4, "Reading rows")
    layout, warnings = _read_columns(data, options, accepted, max_bytes, reading)
    columns = layout.names()
    ledger = enter_rows(layout, options, sales_only, stage.part(0.4, 0.75))
    pairing = stage.part(0.75, 1, "Pairing sales")
    pairing.report(0)
    if ledger.accepted is None:
        skip_duplicates(ledger)
    skip_refunds(ledger)
    skip_token_prices(ledger)
    if columns.transaction and (bundled := skip_bundles(ledger)):
        ledger.warnings.append(
            f"By {excerpt(columns.transaction)}, {bundled:,} rows are parts of bundles and carry "
            "a bundle's total. If they are each item's own price, set 'ignore' to that column."
        )
    if ledger.has_parties:
        histories = pair_by_parties(ledger, columns, pairing.part(0.2, 0.9))
    else:
        histories = pair_consecutively(ledger)
    warnings += ledger.warnings
    warnings += doubt_prices(ledger, layout)
    warnings += doubt_items(ledger, layout, histories)
    warnings += doubt_parties(ledger, layout, histories)
    return _assemble(ledger, histories, columns, layout.store.repeated_headers, warnings)


def _read_columns(
    data: bytes, options: ExportOptions, accepted: str | None, max_bytes: int, stage: Stage
) -> tuple[Layout, list[str]]:
    """The file's lines, which take most of the memory, end with this call."""
    table, warnings = open_table(data, options, max_bytes, stage.part(0, 0.2))
    headings = Headings(table.header, options, accepted)
    store = ColumnStore(table, headings.worth_reading(), stage.part(0.2, 1))
    del table
    return Layout(store, headings, options), warnings


def _assemble(
    ledger: Ledger,
    histories: Histories,
    columns: ColumnNames,
    repeated_headers: int,
    warnings: list[str],
) -> Sales:
    rows = histories.rows
    first = run_starts(ledger.items[rows])
    paired = histories.purchases >= 0
    later = rows[paired]
    earlier = rows[histories.purchases[paired]]
    linked = ledger.has_parties & (ledger.sellers[later] >= 0) & (ledger.buyers[earlier] >= 0)
    repeats = (ledger.prices[later] == ledger.prices[earlier])[ledger.moves[later] == Move.SALE]
    skipped = ledger.count_skipped()
    skipped["unpaired"] = int(np.count_nonzero(~first & ~paired))
    skipped["repeated_header"] = repeated_headers
    return Sales(
        items=np.cumsum(first) - 1,
        prices=ledger.prices[rows],
        times=ledger.times[rows],
        seconds=None if ledger.seconds is None else ledger.seconds[rows],
        purchases=histories.purchases,
        made=histories.made,
        passed_on=histories.passed_on,
        accepted=None if ledger.accepted is None else ledger.accepted[rows],
        has_parties=ledger.has_parties,
        like_copies=not ledger.has_parties and bool(2 * repeats.sum() > repeats.size),
        rows=ledger.items.size + repeated_headers,
        unordered_pairs=int(np.sum((ledger.times[later] == ledger.times[earlier]) & ~linked)),
        skipped=SkippedRows(**skipped),
        columns=columns,
        warnings=tuple(warnings),
    )
