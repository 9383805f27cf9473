"""A statement as JSON or CSV. Both are written sale by sale, since one can have a million rows."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Mapping
from typing import Any

from pydantic_core import to_json

from solver.payouts import SaleSplit, Statement

_MONTH = (
    "(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    "|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"
)
# Formulas, in ASCII or full-width signs. The apostrophe is here so that the guard can be undone.
_RUNS_AS_FORMULA = re.compile(r"[\t\r\n']|\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")
_READS_AS_VALUE = re.compile(
    rf"""
    true | false | \#[a-z/0]++[!?]?
    | [($€£]*+[.,]?\d[\d\s.,:/%()-]*+(?:e[+-]?\d++|[ap]m)?    # Numbers, dates and times.
    | \d++[\s/-]*+{_MONTH}[\s/-]*+\d*+ | {_MONTH}[\s/-]*+\d[\d\s,/-]*+
    """,
    re.IGNORECASE | re.VERBOSE,
)
# A spreadsheet shows these as they are written.
_SHORT_INTEGER = re.compile(r"0|[1-9][0-9]{0,10}")


def as_json(statement: Statement, *, strings: bool, equilibrium_id: str | None) -> bytes:
    """The JSON of a `PayoutsAnswer`. `strings` writes its amounts as strings."""
    write: Callable[[int], int | str] = str if strings else int

    def fields(split: Statement | SaleSplit) -> dict[str, Any]:
        payouts = [{"account": name, "amount": write(paid)} for name, paid in split.payouts.items()]
        return {"payouts": payouts, "platform": write(split.platform)}

    source = {"equilibrium_id": equilibrium_id} if equilibrium_id else {}
    totals = to_json(fields(statement) | source)
    if statement.sales is None:
        return totals
    sales = b",".join(to_json({"id": sale.id} | fields(sale)) for sale in statement.sales)
    return b'%s,"sales":[%s]}' % (totals[:-1], sales)


def as_csv(statement: Statement) -> bytes:
    """A row for each sale and account, and one for the platform, whose `account` is empty."""
    text = io.StringIO()
    writer = csv.writer(text)
    cells = {name: _as_text(name) for name in statement.payouts}

    def write_rows(sale: str, payouts: Mapping[str, int], platform: int) -> None:
        writer.writerows((sale, cells[name], paid, "account") for name, paid in payouts.items())
        writer.writerow((sale, "", platform, "platform"))

    writer.writerow(("sale", "account", "amount", "payee"))
    if statement.sales is None:
        write_rows("", statement.payouts, statement.platform)
    for sale in statement.sales or ():
        write_rows(_as_text(sale.id), sale.payouts, sale.platform)
    data = text.getvalue().encode()
    # Without the mark, Excel reads UTF-8 in the computer's code page.
    return data if data.isascii() else codecs.BOM_UTF8 + data


def _as_text(name: str) -> str:
    """Put an apostrophe before a name that a spreadsheet would run, or turn into a value."""
    changed = _READS_AS_VALUE.fullmatch(name.strip()) and not _SHORT_INTEGER.fullmatch(name)
    return f"'{name}" if changed or _RUNS_AS_FORMULA.match(name) else name
