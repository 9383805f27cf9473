"""One HTTP exchange with its retries, written without any input or output.

A call is a generator. It yields each step that it needs, a request to send or a number of seconds
to sleep, and is sent the response. `Client` and `AsyncClient` differ only in how they take those
steps, so every route, retry and error is written once for both.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import httpx

from upshare import errors, models
from upshare._encoding import Body, encode_body, encode_query

Value = TypeVar("Value")
Step: TypeAlias = httpx.Request | float
Call: TypeAlias = Generator[Step, Any, Value]

_WORTH_A_RETRY = (429, 502, 503, 504)
_GATEWAY_FAILURES = (502, 504)
_LONGEST_PAUSE_SECONDS = 10.0
# A common default for the largest body that a proxy takes.
_LARGE_BYTES = 2**20
_ERRORS: dict[int, type[errors.ProblemError]] = {
    **dict.fromkeys((413, 415, 422), errors.RequestError),
    **dict.fromkeys((401, 403), errors.AccessError),
    404: errors.MissingError,
    409: errors.ConflictError,
    **dict.fromkeys((429, 503), errors.BusyError),
}


@dataclass(frozen=True)
class Endpoint:
    """A service's address, and how patiently to ask it."""

    http: httpx.Client | httpx.AsyncClient
    timeout: float
    retries: int

    def exchange(
        self,
        method: str,
        path: str,
        read: Callable[[bytes], Value],
        *,
        query: Mapping[str, object] | None = None,
        body: Body | None = None,
        headers: Mapping[str, str] | None = None,
        extra_seconds: float = 0,
    ) -> Call[Value]:
        """Send a request, and `read` its answer. `extra_seconds` is added to the timeout."""
        content_type = {} if body is None else {"Content-Type": "application/json"}
        request = self.http.build_request(
            method,
            path,
            params=encode_query(query or {}),
            content=None if body is None else encode_body(body),
            headers={**content_type, **(headers or {})},
            timeout=self.timeout + extra_seconds,
        )
        response, repeated = yield from self._send(request)
        if response.is_success:
            try:
                return read(response.content)
            except (ValueError, LookupError, TypeError) as error:
                raise self._foreign_answer(response) from error
        refusal = self._refusal(response)
        if method == "DELETE" and repeated and isinstance(refusal, errors.MissingError):
            return read(b"")  # An earlier try deleted it, and its answer was lost.
        raise refusal

    def _send(self, request: httpx.Request) -> Call[tuple[httpx.Response, bool]]:
        """The last response, and whether it took more than one try."""
        attempt = 0
        backoff = 0.1
        while True:
            pause = backoff * random.uniform(1, 1.5)
            try:
                response: httpx.Response = yield request
            except httpx.RequestError as error:
                if attempt >= self.retries or isinstance(error, httpx.UnsupportedProtocol):
                    raise self._no_answer(request, error) from error
            else:
                if attempt >= self.retries or response.status_code not in _WORTH_A_RETRY:
                    return response, attempt > 0
                if (asked := response.headers.get("Retry-After", "")).isdecimal():
                    pause += float(asked)
            yield min(pause, _LONGEST_PAUSE_SECONDS)
            attempt += 1
            backoff *= 2

    def _no_answer(
        self, request: httpx.Request, error: httpx.RequestError
    ) -> errors.UnreachableError:
        message = f"Cannot reach {self._address}: {str(error) or type(error).__name__}"
        size = len(request.content)
        if size > _LARGE_BYTES and isinstance(error, httpx.ReadError | httpx.WriteError):
            message += f". A proxy on the way may refuse a body of {size:,} bytes."
        return errors.UnreachableError(message)

    def _refusal(self, response: httpx.Response) -> errors.UpshareError:
        status = response.status_code
        try:
            problem = models.Problem.model_validate_json(response.content)
        except ValueError:
            if not response.is_error or status in _GATEWAY_FAILURES:
                return self._foreign_answer(response)
            detail = str(self._foreign_answer(response))
            title = response.reason_phrase
            problem = models.Problem(type="about:blank", title=title, status=status, detail=detail)
            if status == httpx.codes.NOT_FOUND:
                # A proxy's 404 means a wrong URL. It says nothing of the job or the alias.
                return errors.ProblemError(problem)
        return _ERRORS.get(status, errors.ProblemError)(problem)

    def _foreign_answer(self, response: httpx.Response) -> errors.UnreachableError:
        status = response.status_code
        answer = f"{status} {httpx.codes.get_reason_phrase(status)}".strip()
        return errors.UnreachableError(
            f"{self._address} answered {answer}, but not as Upshare does. "
            "Check the URL, and any proxy on the way.",
            status,
        )

    @property
    def _address(self) -> str:
        return str(self.http.base_url.copy_with(userinfo=b""))
