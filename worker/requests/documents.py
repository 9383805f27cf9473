"""From bytes to JSON values, however the file was saved and before anything large is built."""

import json
import re
from collections import Counter
from decimal import Decimal
from typing import Any

import numpy as np

from solver.errors import InputError, LimitError
from solver.spec import excerpt
from worker.settings import Limits

# Possessive, with the closing quote optional, so that no input makes the search quadratic.
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?')
_STRING_OR_HARD_SPACES = re.compile(f"({_STRING.pattern})|\u00a0+")
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_BRACKET_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")
# An empty list takes 2 bytes to send and 64 to hold.
_BYTES_PER_CONTAINER = 32
_BYTES_PER_FIELD = 128

_HINTS = {
    "'": "JSON needs double quotes.",
    "“": "JSON needs straight double quotes.",
    "”": "JSON needs straight double quotes.",
    "/": "JSON has no comments.",
    "#": "JSON has no comments.",
    "]": "JSON allows no comma before a closing bracket.",
    "}": "JSON allows no comma before a closing brace.",
}


def read_json(data: bytes, limits: Limits, *, verbatim: bool = False, more_fields: int = 0) -> Any:
    """The value that a JSON document holds.

    `verbatim` is for documents about money. A number that a float would change comes back as a
    `Decimal`, and text in an unknown code page is refused, since a guess could rename a payee.
    `more_fields` raises the limit on the number of fields.
    """
    text = _decode(data, verbatim)
    if not text.strip():
        raise InputError("The request is empty. Expected a JSON object.")
    _check_structure(text, limits, more_fields)
    read_number = _read_without_loss if verbatim else float
    try:
        return json.loads(text, parse_float=read_number, object_pairs_hook=_refuse_repeated_fields)
    except json.JSONDecodeError as error:
        hint = _HINTS.get(text[error.pos : error.pos + 1], f"{error.msg}.")
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"Not valid JSON at {place}. {hint}") from None
    except InputError:
        raise
    except (ValueError, ArithmeticError, RecursionError):
        raise InputError("A number has too many digits, or the nesting is too deep.") from None


def _read_without_loss(literal: str) -> float | Decimal:
    number = float(literal)
    written = Decimal(literal)
    return number if Decimal(repr(number)) == written else written


def _decode(data: bytes, verbatim: bool) -> str:
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        # Any code page will do for spaces, and for showing what is wrong.
        text = data.decode("cp1252", errors="replace")
        if verbatim:
            _refuse_guessed_text(text)
    # Editors leave stray byte-order marks, Ctrl-Z, and no-break spaces pasted from web pages.
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\u00a0" in text:
        text = _STRING_OR_HARD_SPACES.sub(lambda found: found[1] or " " * len(found[0]), text)
    return text


def _refuse_guessed_text(text: str) -> None:
    for found in _STRING.finditer(text):
        if not found[0].isascii():
            line = text.count("\n", 0, found.start()) + 1
            name = excerpt(found[0].strip('"'))
            raise InputError(
                f"The JSON is not in UTF-8, so {name} on line {line} may be misread. "
                "Save it as UTF-8."
            )


def _check_structure(text: str, limits: Limits, more_fields: int) -> None:
    outside_strings = _STRING.sub("", text).encode("ascii", errors="ignore")
    steps = np.frombuffer(outside_strings.translate(_BRACKET_STEPS, _NOT_BRACKETS), np.int8)
    most_containers = max(limits.max_body_bytes // _BYTES_PER_CONTAINER, 4096)
    depth = np.cumsum(steps[: 2 * most_containers], dtype=np.int32).max(initial=0)
    if depth > limits.max_nesting:
        raise LimitError(f"The JSON nests deeper than {limits.max_nesting} levels (max_nesting).")
    if steps.size > 2 * most_containers:
        raise LimitError(
            f"The JSON holds more than {most_containers:,} lists and objects "
            f"(max_body_bytes / {_BYTES_PER_CONTAINER})."
        )
    most_fields = max(limits.max_body_bytes // _BYTES_PER_FIELD, 8 * limits.max_batch, 4096)
    if outside_strings.count(b":") > most_fields + more_fields:
        more = f", and {more_fields:,} more" if more_fields else ""
        raise LimitError(
            f"The JSON holds more than {most_fields + more_fields:,} fields "
            f"(max_body_bytes / {_BYTES_PER_FIELD}{more})."
        )


def _refuse_repeated_fields(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise InputError(f"The field {excerpt(name)} appears twice in one object.")
    return fields
