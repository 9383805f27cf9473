"""Every error, as an RFC 9457 problem. Only this module knows which status an error gets."""

from collections.abc import Mapping, Sequence

from starlette.responses import Response

from service.schemas import Problem
from solver.errors import InputError, UpshareError
from worker.errors import (
    ConflictError,
    Fault,
    InvalidRequestError,
    NotFoundError,
    QueueFullError,
    UnavailableError,
    UnknownFormatError,
)
from worker.store.jobs import Failure

MEDIA_TYPE = "application/problem+json"

PROBLEMS: dict[str, tuple[int, str]] = {
    "unauthorized": (401, "A valid key is needed"),
    "forbidden": (403, "Not allowed"),
    "not-found": (404, "Not found"),
    "method-not-allowed": (405, "Method not allowed"),
    "conflict": (409, "Not possible in the present state"),
    "too-large": (413, "The body is too large"),
    "unsupported-media-type": (415, "The body is of the wrong type"),
    "invalid-request": (422, "The request is not valid"),
    "limit-exceeded": (422, "The request is past a limit"),
    "queue-full": (429, "The queue is full"),
    "internal-error": (500, "Internal error"),
    "crashed": (500, "The job crashed"),
    "unavailable": (503, "Unavailable for now"),
    "timed-out": (504, "The job ran out of time"),
}
_NAMES: dict[type[UpshareError], str] = {
    NotFoundError: "not-found",
    ConflictError: "conflict",
    QueueFullError: "queue-full",
    UnavailableError: "unavailable",
    # During an upgrade, another process can read it.
    UnknownFormatError: "unavailable",
}
_HEADERS = {
    "unauthorized": {"WWW-Authenticate": "Bearer"},
    "queue-full": {"Retry-After": "5"},
    "unavailable": {"Retry-After": "1"},
}


class RefusedError(UpshareError):
    """A request turned away for a reason that belongs to HTTP itself."""

    def __init__(self, name: str, detail: str) -> None:
        super().__init__(detail)
        self.name = name


def problem(name: str, detail: str, faults: Sequence[Fault] = ()) -> Problem:
    status, title = PROBLEMS[name]
    type_ = f"urn:upshare:problem:{name}"
    return Problem(type=type_, title=title, status=status, detail=detail, errors=list(faults))


def problem_response(
    name: str, detail: str, faults: Sequence[Fault] = (), headers: Mapping[str, str] | None = None
) -> Response:
    body = problem(name, detail, faults)
    headers = headers or _HEADERS.get(name)
    return Response(body.model_dump_json(), body.status, headers, MEDIA_TYPE)


def error_response(error: UpshareError) -> Response:
    if isinstance(error, InputError | InvalidRequestError):
        failure = Failure.of_input(error)
        return problem_response(failure.cause, failure.detail, failure.faults)
    if isinstance(error, RefusedError):
        return problem_response(error.name, str(error))
    names = (name for kind, name in _NAMES.items() if isinstance(error, kind))
    return problem_response(next(names, "internal-error"), str(error))
