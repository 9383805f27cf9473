"""What a call can raise.

* UpshareError
  * UnreachableError: no usable answer, after every retry
  * ProblemError: the service, or a proxy in front of it, said no; `.problem` says why
    * RequestError: 413, 415 or 422; `.problem.errors` points at each fault
    * AccessError: 401 or 403
    * MissingError: 404
    * ConflictError: 409
    * BusyError: 429 or 503, after every retry
    * JobFailedError: the job that was waited for failed
"""

from __future__ import annotations

from upshare import models

__all__ = [
    "AccessError",
    "BusyError",
    "ConflictError",
    "JobFailedError",
    "MissingError",
    "ProblemError",
    "RequestError",
    "UnreachableError",
    "UpshareError",
]


class UpshareError(Exception):
    """The base of the client's errors."""


class UnreachableError(UpshareError):
    """Nothing answered, or something other than Upshare did."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status
        """The HTTP status of the answer, such as a gateway's 502. None if there was no answer."""


class ProblemError(UpshareError):
    """A request was refused. A proxy's own error page gives a problem of type `about:blank`."""

    def __init__(self, problem: models.Problem) -> None:
        super().__init__(problem)
        self.problem = problem

    def __str__(self) -> str:
        return self.problem.detail

    @property
    def status(self) -> int:
        """The HTTP status."""
        return self.problem.status


class RequestError(ProblemError):
    """The request is not valid, or is too large. Sending it again will not help."""


class AccessError(ProblemError):
    """The key is missing or unknown, or may not do this."""


class MissingError(ProblemError):
    """The job, equilibrium or alias is unknown, was deleted, or has expired."""


class ConflictError(ProblemError):
    """The thing exists but its state forbids this, as when deleting a job that still runs."""


class BusyError(ProblemError):
    """The queue is full, or the service is unavailable for now."""


class JobFailedError(ProblemError):
    """The job that was waited for failed."""
