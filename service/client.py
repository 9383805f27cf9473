"""A client for the service.

    with Client("http://127.0.0.1:8000") as upshare:
        job = upshare.wait(upshare.submit("solve", {"model": model, "mechanism": mechanism}))
        quote = upshare.quote(job.result.equilibrium_id, player=0, valuation=100, decimals=2)

Every call is safe to repeat, and is repeated while the service is busy or out of reach. Errors:

* UpshareError
  * UnreachableError: no usable answer, after every retry
  * ProblemError: the service said no; `.problem` says why
    * RequestError: 413, 415 or 422; `.problem.errors` points at each fault
    * AccessError: 401 or 403
    * MissingError: 404
    * BusyError: 429 or 503, after every retry
    * JobFailedError: the job that was waited for failed
"""

import json
import math
import operator
import random
import secrets
import time
from collections.abc import Mapping
from string import punctuation
from typing import Any, Literal, Self, TypeVar, overload
from urllib.parse import quote as escape

import httpx
from pydantic import TypeAdapter, ValidationError

from service.schemas import Job, Problem, QuoteAnswer, job_type
from solver.errors import UpshareError
from solver.payouts.settlement import Settlement
from worker.kinds import KINDS
from worker.kinds.base import FileWork
from worker.results import CompareResult, FitResult, OptimizeResult, SolveResult

__all__ = [
    "AccessError",
    "BusyError",
    "Client",
    "CompareResult",
    "FitResult",
    "Job",
    "JobFailedError",
    "MissingError",
    "OptimizeResult",
    "Problem",
    "ProblemError",
    "QuoteAnswer",
    "RequestError",
    "SolveResult",
    "UnreachableError",
]

_Result = TypeVar("_Result")
_Request = Mapping[str, Any] | bytes | str

_QUOTE = TypeAdapter(QuoteAnswer)
_POLL_SECONDS = 20.0
_MOST_PAUSE_SECONDS = 10.0
_WORTH_A_RETRY = (429, 502, 503, 504)


class UnreachableError(UpshareError):
    pass


class ProblemError(UpshareError):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.problem = problem

    def __str__(self) -> str:
        return self.problem.detail


class RequestError(ProblemError):
    pass


class AccessError(ProblemError):
    pass


class MissingError(ProblemError):
    pass


class BusyError(ProblemError):
    pass


class JobFailedError(ProblemError):
    pass


_ERRORS: dict[int, type[ProblemError]] = {
    **dict.fromkeys((413, 415, 422), RequestError),
    **dict.fromkeys((401, 403), AccessError),
    404: MissingError,
    **dict.fromkeys((429, 503), BusyError),
}


class Client:
    """Safe to share between threads. `timeout` is the seconds allowed for one HTTP exchange."""

    def __init__(
        self, url: str, api_key: str | None = None, *, timeout: float = 30, retries: int = 5
    ) -> None:
        headers = {"Authorization": f"Bearer {api_key.strip()}"} if api_key else {}
        self._http = httpx.Client(base_url=url, headers=headers)
        self._timeout = timeout
        self._retries = retries

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    @overload
    def submit(
        self, kind: Literal["solve"], request: _Request, *, idempotency_key: str | None = None
    ) -> Job[SolveResult]: ...
    @overload
    def submit(
        self, kind: Literal["compare"], request: _Request, *, idempotency_key: str | None = None
    ) -> Job[CompareResult]: ...
    @overload
    def submit(
        self, kind: Literal["optimize"], request: _Request, *, idempotency_key: str | None = None
    ) -> Job[OptimizeResult]: ...
    @overload
    def submit(
        self,
        kind: Literal["fit"],
        request: bytes,
        *,
        idempotency_key: str | None = None,
        options: Mapping[str, str | int] | None = None,
    ) -> Job[FitResult]: ...
    def submit(
        self,
        kind: str,
        request: _Request,
        *,
        idempotency_key: str | None = None,
        options: Mapping[str, str | int] | None = None,
    ) -> Job[Any]:
        """Start a job. `request` is JSON, or for a fit the bytes of a CSV file."""
        headers = {
            "Content-Type": "text/csv"
            if kind in KINDS and issubclass(KINDS[kind], FileWork)
            else "application/json",
            "Idempotency-Key": escape(idempotency_key or secrets.token_hex(16), safe=punctuation),
        }
        body = (
            request if isinstance(request, bytes | str) else json.dumps(request, default=_as_json)
        )
        path = _path("jobs", kind)
        return _job(self._send("POST", path, content=body, headers=headers, params=options))

    def job(self, job: Job[_Result] | str, *, wait: float = 0) -> Job[_Result]:
        """The job as it stands now, or once it ends if that is within `wait` seconds."""
        headers = {"Prefer": f"wait={wait:.3f}"}
        return _job(self._send("GET", _job_path(job), extra_seconds=wait, headers=headers))

    def wait(self, job: Job[_Result] | str, *, timeout: float | None = None) -> Job[_Result]:
        """The job once it has succeeded or been cancelled. After a TimeoutError it runs on."""
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        while True:
            job = self.job(job, wait=max(min(deadline - time.monotonic(), _POLL_SECONDS), 0))
            if job.error:
                raise JobFailedError(job.error)
            if job.ended:
                return job
            if time.monotonic() >= deadline:
                raise TimeoutError(f"The job {job.id} is still {job.status}.")

    def cancel(self, job: Job[_Result] | str) -> Job[_Result]:
        """Stop a job. A search keeps its best result so far."""
        return _job(self._send("POST", _job_path(job) + "/cancel"))

    def set_alias(self, name: str, equilibrium_id: str) -> None:
        """Make an alias, or move it."""
        self._send("PUT", _path("aliases", name), json={"equilibrium_id": equilibrium_id})

    def quote(
        self,
        ref: str,
        player: int,
        valuation: float,
        *,
        offered_price: float | None = None,
        decimals: int | None = None,
    ) -> QuoteAnswer:
        """What one player should pay and charge. `ref` is an equilibrium's id or an alias."""
        asked = {"player": player, "valuation": valuation}
        params = asked | {"offered_price": offered_price, "decimals": decimals}
        path = _path("equilibria", ref, "quote")
        return _QUOTE.validate_python(self._send("GET", path, params=params))

    def settle(self, equilibrium_id: str, trade: int, amount: int) -> Settlement:
        """Split a sale of `amount` minor units. Use the id that was quoted: an alias can move."""
        sale = {"trade": operator.index(trade), "amount": str(amount)}
        split = self._send("POST", _path("equilibria", equilibrium_id, "settlement"), json=sale)
        payouts = {payout["player"]: int(payout["amount"]) for payout in split["payouts"]}
        return Settlement(payouts, int(split["platform"]))

    def _send(self, method: str, path: str, extra_seconds: float = 0, **request: Any) -> Any:
        timeout, attempt = self._timeout + extra_seconds, 0
        while True:
            pause = 0.1 * 2**attempt * random.uniform(1, 1.5)
            try:
                response = self._http.request(method, path, timeout=timeout, **request)
            except httpx.TransportError as error:
                if attempt >= self._retries or isinstance(error, httpx.UnsupportedProtocol):
                    raise UnreachableError(f"Cannot reach {self._address}: {error}") from error
            else:
                if attempt >= self._retries or response.status_code not in _WORTH_A_RETRY:
                    return self._read(response)
                if (asked := response.headers.get("Retry-After", "")).isdecimal():
                    pause += int(asked)
            time.sleep(min(pause, _MOST_PAUSE_SECONDS))
            attempt += 1

    def _read(self, response: httpx.Response) -> Any:
        try:
            if response.is_success:
                return response.json()
            problem = Problem.model_validate_json(response.content)
        except (json.JSONDecodeError, UnicodeDecodeError, ValidationError):
            detail = f"{self._address} answered {response.status_code}, but not as Upshare does."
            raise UnreachableError(detail) from None
        raise _ERRORS.get(response.status_code, ProblemError)(problem)

    @property
    def _address(self) -> str:
        return str(self._http.base_url.copy_with(userinfo=b""))


def _path(*steps: str) -> str:
    # Dots too, or ".." would climb out of the route.
    return "/v1/" + "/".join(escape(step, safe="").replace(".", "%2E") for step in steps)


def _job_path(job: Job[object] | str) -> str:
    return _path("jobs", job if isinstance(job, str) else job.id)


def _job(answer: Mapping[str, Any]) -> Job[Any]:
    return job_type(answer["kind"]).model_validate(answer)


def _as_json(value: Any) -> Any:
    """Lets a request hold a fitted model or a found mechanism as it came, and NumPy arrays."""
    if hasattr(value, "model_dump"):
        return value.model_dump(mode="json")
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"A request cannot hold a {type(value).__name__}.")
