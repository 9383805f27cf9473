"""Skipping the rows that `where` leaves out, or whose own cells say that they are no sales."""

from collections.abc import Mapping

import numpy as np

from solver.arrays import Indices
from solver.errors import InputError
from solver.exports.columns.layout import Layout
from solver.exports.rules.ledger import Ledger, Move
from solver.exports.values.cells import Cells, clean
from solver.exports.values.currencies import name_currencies
from solver.exports.values.statuses import Status, is_unanswered, read_answer, status_reader
from solver.spec import excerpt

_MOST_LISTED = 8


def apply_filters(ledger: Ledger, layout: Layout) -> None:
    for index, values in layout.filters.items():
        cells = layout.store[index]
        if index in layout.indices("status") + layout.indices("currency"):
            cells = cells.filled_within(ledger.transactions)
        wanted = {clean(value).casefold() for value in values}
        matching = np.array([text.casefold() in wanted for text in cells.texts], dtype=bool)
        if cells.texts and not matching.any():
            raise InputError(
                f"No row has {' or '.join(map(excerpt, values))} under {excerpt(cells.heading)}, "
                f"which holds {_list_counts(cells.counts())}. Change 'where'.",
                ("where",),
            )
        ledger.skip(~matching[cells.codes], "filtered")


def read_answers(ledger: Ledger, layout: Layout, sales_only: bool) -> None:
    """Make the ledger a log of offers if any was refused, unless only sales are wanted."""
    cells = layout.cells("accepted")
    heading = excerpt(cells.heading)
    for text in cells.where(ledger.kept).texts:
        if text and read_answer(text) is None and not is_unanswered(text):
            option = "accepted" if layout.is_given("accepted") else "ignore"
            remedy = "another column" if layout.is_given("accepted") else heading
            raise InputError(
                f"{cells.cite(text)} does not say whether the offer was accepted. Write yes or "
                f"no, true or false, 1 or 0, accepted or declined, or set '{option}' to {remedy}.",
                (option,),
            )
    accepted = cells.each(lambda text: read_answer(text) is True, np.bool_)
    ledger.limit_moves(~accepted, Move.NONE)
    ledger.skip(~cells.filled, "empty")
    ledger.skip(cells.each(is_unanswered, np.bool_), "not_a_sale")
    if sales_only:
        if refused := ledger.skip(~accepted, "not_a_sale"):
            ledger.warnings.append(
                f"By {heading}, {refused:,} rows are refused offers, and they were skipped. "
                "'calibrate' learns from refusals too."
            )
    elif accepted[ledger.kept].all():
        ledger.warnings.append(
            f"By {heading}, every offer was accepted, so the file was read as one of sales."
        )
    else:
        ledger.accepted = accepted


def read_statuses(ledger: Ledger, layout: Layout) -> Indices:
    """Skip what the status columns rule out, refunds aside. Returns each row's `Status`."""
    statuses = np.zeros(ledger.items.size, dtype=np.int64)
    for index in layout.indices("status"):
        cells = layout.store[index].filled_within(ledger.transactions)
        own = cells.each(status_reader(cells.heading), np.int64)
        if index in layout.filters:
            own[ledger.kept] = Status.SALE
        _warn_of_statuses(ledger, cells, own)
        statuses = np.maximum(statuses, own)
    ledger.limit_moves(statuses == Status.TRANSFER, Move.GIFT)
    ledger.limit_moves(statuses > Status.TRANSFER, Move.NONE)
    ledger.skip(np.isin(statuses, (Status.TRANSFER, Status.NO_SALE)), "not_a_sale")
    return statuses


def _warn_of_statuses(ledger: Ledger, cells: Cells, statuses: Indices) -> None:
    heading = excerpt(cells.heading)
    if ruled_out := cells.where(ledger.kept & (statuses >= Status.TRANSFER)).counts():
        ledger.warnings.append(
            f"By {heading}, {sum(ruled_out.values()):,} rows are no sales: "
            f"{_list_counts(ruled_out)}. To choose the rows yourself, set 'where'."
        )
    if unknown := cells.where(ledger.kept & (statuses == Status.UNKNOWN)).counts():
        ledger.warnings.append(
            f"Rows with an unknown word under {heading} were kept as sales: "
            f"{_list_counts(unknown)}. If they are none, set 'where' to the words that are."
        )


def keep_one_currency(ledger: Ledger, layout: Layout, written: Cells) -> None:
    """Skip all but the commonest currency. `written` is the one beside each row's price."""
    cells = written.respelled(name_currencies(written.texts))
    if layout.has("currency"):
        if layout.indices("currency")[0] in layout.filters:
            return
        column = layout.cells("currency").filled_within(ledger.transactions)
        cells = column.respelled(name_currencies(column.texts))
    counts = cells.where(ledger.kept & (ledger.prices > 0)).counts()
    if not counts:
        return
    commonest, *others = counts
    if others and not layout.has("currency") and counts[commonest] == counts[others[0]]:
        raise InputError(
            f"The prices in {excerpt(cells.heading)} are in different currencies, and none is the "
            f"commonest: {_list_counts(counts)}. Convert them to one.",
            ("value",),
        )
    foreign = cells.each(lambda name: name not in ("", commonest), np.bool_) & (ledger.prices != 0)
    skipped = cells.where(foreign & ledger.kept).counts()
    if ledger.skip(foreign, "other_currency"):
        choice = "'where' to choose another currency, or " if layout.has("currency") else ""
        ledger.warnings.append(
            f"By {excerpt(cells.heading)}, the prices are in several currencies. The commonest, "
            f"{excerpt(commonest)}, was kept, and the others were skipped: "
            f"{_list_counts(skipped)}. Set {choice}'value' to a column of converted prices."
        )


def _list_counts(counts: Mapping[str, int]) -> str:
    listed = [f"{excerpt(text)} ({count:,})" for text, count in list(counts.items())[:_MOST_LISTED]]
    more = f" and {len(counts) - _MOST_LISTED:,} more" if len(counts) > _MOST_LISTED else ""
    return (", ".join(listed) or "nothing") + more
