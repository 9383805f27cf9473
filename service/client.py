"""The client of release 1.0, with its types. It is a thin layer over `upshare.Client`.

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

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Literal, Self, TypeVar, overload

from pydantic import TypeAdapter

import upshare
from service.schemas import Job, Problem, QuoteAnswer, job_type
from solver.errors import UpshareError
from solver.payouts.settlement import Settlement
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
# Pydantic lets pickle find a class such as Job[SolveResult] only if it is made at the top level.
_PICKLABLE = (Job[SolveResult], Job[CompareResult], Job[OptimizeResult], Job[FitResult])
_QUOTE = TypeAdapter(QuoteAnswer)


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


# Release 1.0 called any answer from a proxy unreachable, so a proxy's refusal is still that too.
class _ProxyError(ProblemError, UnreachableError):
    pass


class _ProxyRequestError(RequestError, UnreachableError):
    pass


_RELEASED_ERRORS: dict[type[upshare.ProblemError], type[ProblemError]] = {
    upshare.RequestError: RequestError,
    upshare.AccessError: AccessError,
    upshare.MissingError: MissingError,
    upshare.BusyError: BusyError,
    upshare.JobFailedError: JobFailedError,
}


@contextmanager
def _released_errors() -> Iterator[None]:
    try:
        yield
    except upshare.UnreachableError as error:
        raise UnreachableError(str(error)) from error.__cause__
    except upshare.ProblemError as error:
        released = _RELEASED_ERRORS.get(type(error), ProblemError)
        if error.problem.type == "about:blank":
            released = _ProxyRequestError if released is RequestError else _ProxyError
        raise released(Problem.model_validate(error.problem.model_dump())) from None


class Client:
    """Safe to share between threads. `timeout` is the seconds allowed for one HTTP exchange."""

    def __init__(
        self, url: str, api_key: str | None = None, *, timeout: float = 30, retries: int = 5
    ) -> None:
        self._client = upshare.Client(url, api_key, timeout=timeout, retries=retries)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._client.close()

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
        with _released_errors():
            job = self._client.submit(
                kind, request, idempotency_key=idempotency_key, options=options
            )
        return _released_job(job)

    def job(self, job: Job[_Result] | str, *, wait: float = 0) -> Job[_Result]:
        """The job as it stands now, or once it ends if that is within `wait` seconds."""
        with _released_errors():
            return _released_job(self._client.job(_job_id(job), wait=wait))

    def wait(self, job: Job[_Result] | str, *, timeout: float | None = None) -> Job[_Result]:
        """The job once it has succeeded or been cancelled. After a TimeoutError it runs on."""
        with _released_errors():
            return _released_job(self._client.wait(_job_id(job), timeout=timeout))

    def cancel(self, job: Job[_Result] | str) -> Job[_Result]:
        """Stop a job. A search keeps its best result so far."""
        with _released_errors():
            return _released_job(self._client.cancel(_job_id(job)))

    def set_alias(self, name: str, equilibrium_id: str) -> None:
        """Make an alias, or move it."""
        with _released_errors():
            self._client.set_alias(name, equilibrium_id)

    def quote(
        self,
        ref: str,
        player: int,
        valuation: float | None = None,
        *,
        paid: float | None = None,
        paid_on: str | None = None,
        paid_under: Literal["observed", "this"] | None = None,
        offered_price: float | None = None,
        decimals: int | None = None,
    ) -> QuoteAnswer:
        """What one player should pay and charge. `ref` is an equilibrium's id or an alias."""
        with _released_errors():
            answer = self._client.quote(
                ref,
                player,
                valuation,
                paid=paid,
                paid_on=paid_on,
                paid_under=paid_under,
                offered_price=offered_price,
                decimals=decimals,
            )
        return _QUOTE.validate_python(answer.model_dump())

    def settle(self, equilibrium_id: str, trade: int, amount: float) -> Settlement:
        """Split a sale of `amount` minor units. Use the id that was quoted: an alias can move."""
        with _released_errors():
            split = self._client.settle(equilibrium_id, trade, amount)
        return Settlement(split.payouts, split.platform)


def _job_id(job: Job[object] | str) -> str:
    return job if isinstance(job, str) else job.id


def _released_job(job: upshare.models.Job[Any]) -> Job[Any]:
    return job_type(job.kind).model_validate(job.model_dump())
