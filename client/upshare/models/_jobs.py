"""Jobs and errors."""

from datetime import datetime
from typing import Any, Generic, TypeVar

from upshare import models
from upshare.models._base import Answer

Result = TypeVar("Result", covariant=True)


class Fault(Answer):
    """One thing wrong with a request."""

    pointer: str
    """A JSON Pointer to the field, cell or query parameter."""
    detail: str
    choices: list[str] = []
    """Where the parameter must name a column or a sheet: those of the file."""


class Problem(Answer):
    """An error, as in RFC 9457."""

    type: str
    """Stable, for programs to match: `urn:upshare:problem:` and a name."""
    title: str
    status: int
    detail: str
    errors: list[Fault] = []
    """For a 422: each thing that is wrong with the request."""


class JobProgress(Answer):
    """How far a job has come."""

    fraction: float
    """From 0 to 1."""
    message: str
    best_value: float | None
    """A search's best value so far."""


def result_type(kind: str) -> type[Answer]:
    """`SolveResult` for solve, and so on. A kind from a later release gets a bare `Answer`."""
    return getattr(models, f"{kind.title()}Result", Answer)


class Job(Answer, Generic[Result]):
    """Work that the service has accepted."""

    id: str
    kind: str
    status: str
    """queued, running, succeeded, failed or cancelled."""
    attempts: int
    """How many times a worker has started it."""
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    progress: JobProgress
    result: Result | None
    """Set once the job has succeeded. A cancelled search has its best so far."""
    error: Problem | None
    """Set once the job has failed."""

    @property
    def ended(self) -> bool:
        """Whether it has succeeded, failed or been cancelled."""
        return self.finished_at is not None

    @staticmethod
    def of(fields: dict[str, Any]) -> "Job[Any]":
        """A job from its JSON, with its result in the type for its kind."""
        result: Any = result_type(fields["kind"])
        return Job[result].model_validate(fields)

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickle cannot find a class such as Job[SolveResult] by its name.
        return Job.of, (self.model_dump(),)


class JobPage(Answer):
    """Jobs, newest first."""

    items: list[Job[Any]]
    next_cursor: str | None
    """None on the last page."""
