"""Python values, as the paths, queries and bodies that the service reads."""

import json
import os
import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import IO, Any, TypeAlias
from urllib.parse import quote as escape

#: A request as plain data, as the bytes or text to send, or as a file that holds them.
Body: TypeAlias = Mapping[str, Any] | bytes | str | os.PathLike[str] | IO[bytes]

_FILE_NAME = re.compile(r"[^\n{}]{1,1000}\.(csv|tsv|json|jsonl|xlsx|gz)", re.IGNORECASE)


def route(*steps: str) -> str:
    """A path under /v1. A step stays one step, whatever it holds."""
    # Dots too, or ".." would climb out of the route.
    return "/v1/" + "/".join(escape(step, safe="").replace(".", "%2E") for step in steps)


def encode_body(body: Body) -> bytes | str:
    if isinstance(body, os.PathLike):
        return Path(body).read_bytes()
    if isinstance(body, str) and _FILE_NAME.fullmatch(body):
        raise ValueError(f"A string is sent as it is. To send that file, pass Path({body!r}).")
    if isinstance(body, bytes | str):
        return body
    return body.read() if hasattr(body, "read") else json.dumps(body, default=_as_json)


def encode_query(options: Mapping[str, object]) -> tuple[tuple[str, str], ...]:
    """None is left out, a list repeats its name, and an object such as a mechanism is JSON."""
    pairs = []
    for name, given in options.items():
        values = given if isinstance(given, list | tuple) else [given]
        pairs += [(name, _as_text(value)) for value in values if value is not None]
    return tuple(pairs)


def encode_amount(amount: object) -> str:
    """A whole amount as digits, which JSON cannot round. The service refuses any other."""
    if isinstance(amount, float | Decimal):
        # From its shortest spelling, so that 1e23 stays a power of ten.
        exact = Decimal(str(amount))
        if exact.is_finite() and exact == exact.to_integral_value():
            return format(exact.to_integral_value(), "zf")
    return str(amount)


def _as_text(value: object) -> str:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, bool | Mapping) or hasattr(value, "model_dump"):
        return json.dumps(value, default=_as_json)
    return str(value)


def _as_json(value: Any) -> Any:
    """Lets a request hold part of an earlier answer, NumPy arrays, dates and decimals."""
    if hasattr(value, "model_dump"):
        return value.model_dump(mode="json")
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Decimal):
        whole = value.is_finite() and value == value.to_integral_value()
        return int(value) if whole else float(value)
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"A request cannot hold a {type(value).__name__}.")
