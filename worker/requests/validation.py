"""Pydantic's errors, in the user's terms."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from solver.errors import InputError
from solver.spec import as_step, excerpt
from worker.errors import InvalidRequestError

Schema = TypeVar("Schema", bound=BaseModel)

_MOST_FAULTS = 20
_MESSAGES = {
    "dict_type": "Must be an object",
    "model_type": "Must be an object",
    "list_type": "Must be a list",
    "float_type": "Must be a number",
    "float_parsing": "Must be a number",
    "int_type": "Must be a whole number",
    "int_parsing": "Must be a whole number",
    "too_short": "Must not be empty",
}


def validate(schema: type[Schema], given: Any, *, from_text: bool = False) -> Schema:
    """`from_text` lets a string stand for a number, as it must in a query."""
    try:
        return schema.model_validate(given, strict=False if from_text else None)
    except ValidationError as error:
        details = error.errors(include_url=False)[:_MOST_FAULTS]
        raise InvalidRequestError([as_input_error(detail) for detail in details]) from None


@contextmanager
def located(*outer: str | int) -> Iterator[None]:
    """Place any input error from the block under this path."""
    try:
        yield
    except InputError as error:
        raise error.within(*outer) from None


def as_input_error(error: ErrorDetails) -> InputError:
    location = [as_step(step) if isinstance(step, str) else step for step in error["loc"]]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return cause.within(*location)
    if error["type"] == "missing":
        return InputError("This field is required.").within(*location)
    if isinstance(cause, ValueError):
        return InputError(f"{str(cause).rstrip('.')}.").within(*location)
    message = _MESSAGES.get(error["type"], error["msg"].replace("Input should", "Must"))
    return InputError(f"{message}{_show(error['input'])}.").within(*location)


def _show(given: object) -> str:
    if isinstance(given, str):
        return f"; got the text {excerpt(given)}"
    if isinstance(given, int) and abs(given) >= 10**30:
        return "; got one that is too large"
    if given is None or isinstance(given, int | float):
        return f"; got {json.dumps(given)}"
    return ""
