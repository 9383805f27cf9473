"""Bodies, queries and headers. Read here and not by FastAPI, for the limits and the messages."""

import re
from typing import Any
from urllib.parse import parse_qsl, unquote_plus

from pydantic import BaseModel
from starlette.requests import Request

from service.api.problems import RefusedError
from solver.errors import InputError
from solver.spec import as_step, excerpt
from worker.requests.documents import read_json
from worker.requests.options import text_options
from worker.requests.validation import Schema, validate
from worker.settings import Limits

JSON, CSV = "application/json", "text/csv"
ANY_FILE = "*/*"
MOST_WAIT_SECONDS = 60
_WAIT = re.compile(r'(?:^|[,;])\s*wait\s*=\s*"?([0-9]+(?:\.[0-9]+)?)', re.IGNORECASE)
_CHARSET = re.compile(r';\s*charset\s*=\s*"?([^\s";]+)', re.IGNORECASE)
_BYTES_PER_QUOTE = 512


async def read_body(request: Request, media_type: str, most_bytes: int, limit_name: str) -> bytes:
    _check_type(request, media_type)
    too_large = RefusedError(
        "too-large", f"The body is larger than the limit of {most_bytes:,} bytes ({limit_name})."
    )
    if int(request.headers.get("content-length", 0)) > most_bytes:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > most_bytes:
            raise too_large
    return bytes(body)


async def read_small_json(request: Request, limits: Limits, *, verbatim: bool = False) -> Any:
    """For routes that parse on the event loop, where a large body would hold up every quote."""
    by_batch = max(2**20, _BYTES_PER_QUOTE * limits.max_batch)
    cap = min((limits.max_body_bytes, "max_body_bytes"), (by_batch, "set by max_batch"))
    return read_json(await read_body(request, JSON, *cap), limits, verbatim=verbatim)


def _check_type(request: Request, wanted: str) -> None:
    given = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    encoding = request.headers.get("content-encoding", "identity").lower()
    encodings: tuple[str, ...]
    if wanted == ANY_FILE:
        # A file's format is told by its content, and so is gzip.
        encodings = ("identity", "gzip", "x-gzip")
        if given.startswith("multipart/"):
            detail = "Send the file itself as the body, not a form. With curl: --data-binary @FILE."
            raise RefusedError("unsupported-media-type", detail)
    else:
        encodings = ("identity",)
        if given != wanted and not given.endswith("+json"):
            sent = f"It was {excerpt(given)}." if given else "There was none."
            detail = f"Send the header 'Content-Type: {wanted}'. {sent}"
            raise RefusedError("unsupported-media-type", detail)
    if encoding not in encodings:
        detail = "Send the body uncompressed, with no Content-Encoding header."
        raise RefusedError("unsupported-media-type", detail)


def file_options(request: Request, schema: type[BaseModel]) -> dict[str, str | list[str]]:
    """The query's parameters for a file, with a list for one that may repeat and does."""
    repeatable = {option.name for option in text_options(schema) if option.repeats}
    given: dict[str, list[str]] = {}
    for name, value in dict.fromkeys(parse_qsl(_query(request))):
        if name in given and name not in repeatable:
            raise _given_twice(name)
        given.setdefault(name, []).append(value)
    charset = _CHARSET.search(request.headers.get("content-type", ""))
    # Many clients say UTF-8 whatever the file holds, and detection finds it when it is true.
    if charset and charset[1].lower() not in ("utf-8", "utf8", "binary"):
        given.setdefault("encoding", [charset[1].lower()])
    return {name: values if len(values) > 1 else values[0] for name, values in given.items()}


def _query(request: Request) -> str:
    return str(request.scope["query_string"].decode(errors="replace"))


def _given_twice(name: str) -> InputError:
    return InputError("Given twice, with different values.", (as_step(name),))


def query_fields(request: Request) -> dict[str, str]:
    """The query's parameters. An empty one counts as absent."""
    fields: dict[str, str] = {}
    query = _query(request)
    # By hand, because `parse_qsl` takes a tenth of a quote's time.
    escaped = "%" in query or "+" in query
    for pair in query.split("&"):
        name, _, value = pair.partition("=")
        if escaped:
            name, value = unquote_plus(name), unquote_plus(value)
        if value and fields.setdefault(name, value) != value:
            raise _given_twice(name)
    return fields


def read_query(request: Request, schema: type[Schema]) -> Schema:
    return validate(schema, query_fields(request), from_text=True)


def preferred_wait(request: Request) -> float:
    """The seconds in `Prefer: wait=S`. RFC 7240 has a preference that is not understood ignored."""
    found = _WAIT.search(",".join(request.headers.getlist("prefer")))
    return min(float(found[1]), MOST_WAIT_SECONDS) if found else 0.0
