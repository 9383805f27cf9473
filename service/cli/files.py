"""The files that a command reads, within the limits."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import IO, Any

import click

from solver.errors import InputError, LimitError
from worker.kinds.base import Work
from worker.requests.documents import read_json
from worker.settings import Limits

file_argument = click.argument("file", type=click.File("rb"))


def read_file(file: IO[bytes], limits: Limits) -> bytes:
    most = limits.max_body_bytes
    data = file.read(most + 1)
    if len(data) > most:
        raise LimitError(f"The file is larger than the limit of {most:,} bytes (max_body_bytes).")
    return data


def read_request(
    work: type[Work], file: IO[bytes], model_file: IO[bytes] | None, limits: Limits
) -> bytes:
    """A JSON request, with its model from `model_file` if that is given.

    The result of a job that read a file of sales may stand in for the request.
    """
    if model_file:
        request = _read_object(file, limits)
        holder = _read_object(model_file, limits)
        return json.dumps({**request, "model": holder.get("model", holder)}).encode()
    body = read_file(file, limits)
    document = None
    with suppress(InputError):  # The job itself reports it.
        document = read_json(body, limits)
    if isinstance(document, dict) and {"model", "report"} <= document.keys():
        return json.dumps(_request_from_result(work, document)).encode()
    return body


def _request_from_result(work: type[Work], result: Mapping[str, Any]) -> dict[str, Any]:
    """A request on the result's model, under the rule in force or, for a search, with its fee."""
    fields = work.request_type.model_fields
    offered = {"model": result["model"]}
    if isinstance(rule := result.get("mechanism"), dict):
        offered["mechanism"] = rule
        offered |= {name: rule[name] for name in ("fee", "fee_from") if name in rule}
    request = {name: value for name, value in offered.items() if name in fields}
    for name, field in fields.items():
        if field.is_required() and name not in request:
            raise InputError(
                f"This is a job's result, with a model but no '{name}'. Put '{name}' in a request "
                f"file, and run: upshare {work.kind} REQUEST.json --model RESULT.json "
                "(or --model - in a pipe)."
            )
    return request


def _read_object(file: IO[bytes], limits: Limits) -> Mapping[str, Any]:
    try:
        content = read_json(read_file(file, limits), limits)
        if not isinstance(content, dict):
            raise InputError("Expected a JSON object.")
    except InputError as error:
        raise InputError(f"{file.name}: {error.detail}") from None
    return content
