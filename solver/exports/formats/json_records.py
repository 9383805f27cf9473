"""The table in JSON Lines, or in one JSON list of objects such as an API's answer.

A nested field becomes a column with a dotted name, such as `payment.symbol`.
"""

import json
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeAlias

from solver.errors import InputError, LimitError
from solver.exports.formats.decoding import split_lines
from solver.exports.formats.table import MOST_COLUMNS, Row, Table, spell_number
from solver.runner import Stage
from solver.spec import excerpt

_Records: TypeAlias = Callable[[Stage], Iterator[tuple[int, Any]]]

# A comment, or the fence around a block of Markdown.
_REMARK = r"(?:#|//|```).*"
_START = re.compile(rf"(?:\s{{0,99}}{_REMARK}\n){{0,20}}" r'\s{0,99}(\{\s*["}]|\[\s*[{\[])')
# Where the APIs of marketplaces and explorers put their list.
_LIST_FIELDS = ("asset_events", "nftSales", "sales", "events", "result", "results", "rows", "data")
_DEEPEST = 6
# Numbers stay as they were written, since a float would round a long id.
_DECODER = json.JSONDecoder(parse_float=spell_number, parse_int=str, parse_constant=str)


def is_json(text: str) -> bool:
    return bool(_START.match(text))


def read_json(text: str, stage: Stage) -> Table:
    """Rows are numbered by their line, or in one list by their place."""
    records = _find_records(re.sub(f"(?m)^ *{_REMARK}", "", text))
    names: dict[str, None] = {}
    line = 0
    for line, record in records(stage):
        if not isinstance(record, dict):
            raise InputError(f"Entry {line} of this JSON is not an object with a sale's fields.")
        names.update(dict.fromkeys(_flatten(record)))
        if len(names) > MOST_COLUMNS:
            raise LimitError(f"The JSON has more than the limit of {MOST_COLUMNS:,} fields.")
    header = [" ".join(name.encode(errors="replace").decode().split()) for name in names]
    return Table(header, 1, partial(_rows, records, list(names)), most_rows=line)


def _find_records(text: str) -> _Records:
    start = len(text) - len(text.lstrip())
    try:
        first, end = _DECODER.raw_decode(text, start)
    except (ValueError, RecursionError) as error:
        raise _not_json(getattr(error, "lineno", 1), error) from None
    if text[end:].strip():
        return partial(_lines, split_lines(text))
    listed = _find_list(first)
    if listed is None:
        raise InputError(
            "This JSON is one object, and not a list of sales. Send CSV, a workbook, or JSON "
            "Lines with an object for each sale."
        )
    return lambda stage: enumerate(stage.track(listed), start=1)


def _find_list(document: object, depth: int = 0) -> list[Any] | None:
    if isinstance(document, list):
        return document
    if isinstance(document, dict) and depth < _DEEPEST:
        lists = (_find_list(document.get(name), depth + 1) for name in _LIST_FIELDS)
        return next(filter(None, lists), None)
    return None


def _lines(lines: list[str], stage: Stage) -> Iterator[tuple[int, Any]]:
    for line, text in enumerate(stage.track(lines), start=1):
        if text.strip():
            try:
                yield line, _DECODER.decode(text)
            except (ValueError, RecursionError) as error:
                raise _not_json(line, error, text) from None


def _not_json(line: int, error: Exception, text: str = "") -> InputError:
    reason = getattr(error, "msg", "Nested too deeply")
    shown = f", in {excerpt(text)}" if text else ""
    return InputError(
        f"Line {line} is not valid JSON: {reason}{shown}. JSON Lines has one whole object a line."
    )


def _rows(records: _Records, names: list[str], stage: Stage) -> Iterator[Row]:
    for line, record in records(stage):
        if fields := _flatten(record):
            yield line, [fields.get(name, "") for name in names]


def _flatten(record: dict[str, Any], prefix: str = "", depth: int = 0) -> dict[str, str]:
    fields = {}
    for name, value in record.items():
        if isinstance(value, list) and len(value) == 1:
            value = value[0]
        if isinstance(value, str):
            fields[prefix + name] = value
        elif isinstance(value, bool):
            fields[prefix + name] = str(value).lower()
        elif isinstance(value, dict) and depth < _DEEPEST:
            fields |= _flatten(value, f"{prefix}{name[:200]}.", depth + 1)
        elif isinstance(value, list):
            fields[prefix + name] = " ".join(each for each in value if isinstance(each, str))
        else:
            fields[prefix + name] = ""
    return fields
