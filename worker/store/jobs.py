"""Jobs as their owners see them: submit, read, list, cancel, delete."""

import hashlib
import json
import re
import secrets
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Literal, Self, TypeAlias

from pydantic import BaseModel

from solver.errors import InputError
from solver.spec import excerpt
from worker.errors import ConflictError, Fault, InvalidRequestError, NotFoundError, QueueFullError
from worker.kinds import KINDS
from worker.kinds.base import JobProgress, Submission
from worker.store.connections import AsyncConnection, milliseconds
from worker.store.formats import JOB_FORMAT, require_known_format

Status: TypeAlias = Literal["queued", "running", "succeeded", "failed", "cancelled"]
ENDINGS: tuple[Status, ...] = ("succeeded", "failed", "cancelled")
Cause: TypeAlias = Literal[
    "invalid-request", "limit-exceeded", "timed-out", "crashed", "internal-error"
]

# A page of jobs ends early once their results pass this size.
_PAGE_BYTES = 8 * 2**20


class Failure(BaseModel):
    """Why a job failed."""

    cause: Cause
    detail: str
    faults: list[Fault] = []

    @classmethod
    def of_input(cls, error: InputError | InvalidRequestError) -> Self:
        if isinstance(error, InputError):
            error = InvalidRequestError([error])
        cause: Cause = "limit-exceeded" if error.past_limit else "invalid-request"
        return cls(cause=cause, detail=str(error), faults=error.faults)


@dataclass(frozen=True)
class Assessment:
    """What validating a request has found out about it."""

    fingerprint: str
    small: bool
    """The job takes well under a second, so it may run in a worker's spare slot."""


@dataclass(frozen=True)
class JobRecord:
    id: str
    kind: str
    status: Status
    attempts: int
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    progress: JobProgress
    result: bytes | None
    """JSON, passed on without being parsed."""
    failure: Failure | None

    @property
    def ended(self) -> bool:
        return self.status in ENDINGS

    @classmethod
    def from_view(cls, view: list[Any]) -> Self:
        version, job_id, kind, status, attempts, *times, progress, result, failure = view
        require_known_format(version, JOB_FORMAT, "job")
        created_at, started_at, finished_at = times
        unstarted = JobProgress(fraction=0, message=status.decode().capitalize(), best_value=None)
        return cls(
            id=job_id.decode(),
            kind=kind.decode(),
            status=status.decode(),
            attempts=int(attempts),
            created_at=_moment(created_at),
            started_at=started_at and _moment(started_at),
            finished_at=finished_at and _moment(finished_at),
            progress=JobProgress.model_validate_json(progress) if progress else unstarted,
            result=result,
            failure=failure and Failure.model_validate_json(failure),
        )


def _moment(stored: bytes) -> datetime:
    return datetime.fromtimestamp(int(stored) / 1000, UTC)


def _missing(job_id: str) -> NotFoundError:
    return NotFoundError(f"There is no job {excerpt(job_id)}. It may have expired.")


def _new_id() -> str:
    return f"job_{secrets.token_hex(12)}"


def _checked(job_id: str) -> str:
    """Only what has the form of an id may become part of a key's name."""
    if not re.fullmatch(r"job_[0-9a-f]{24}", job_id):
        raise _missing(job_id)
    return job_id


class Jobs:
    def __init__(self, connection: AsyncConnection) -> None:
        self._redis = connection
        self._settings = connection.settings

    async def submit(
        self,
        kind: str,
        submission: Submission,
        assessment: Assessment,
        idempotency_key: str | None,
        request_id: str,
    ) -> tuple[JobRecord, bool]:
        """The job, stored durably, and whether this call made it."""
        queue = KINDS[kind].queue
        most = self._settings.max_queue_length
        options = json.dumps(submission.options)
        # Hashed, so that a user's text never becomes part of a key's name.
        idempotency = idempotency_key and hashlib.sha256(idempotency_key.encode()).hexdigest()
        outcome, view = await self._redis.run(
            "submit",
            *(_new_id(), JOB_FORMAT, kind, queue, submission.body, options),
            *(assessment.fingerprint, idempotency or "", request_id, most, int(assessment.small)),
        )
        if outcome == b"full":
            raise QueueFullError(f"The {queue} queue holds {most:,} jobs (max_queue_length).")
        if outcome == b"differs":
            raise InputError("This Idempotency-Key was already used for a different request.")
        return JobRecord.from_view(view), outcome == b"created"

    async def get(self, job_id: str) -> JobRecord:
        return await self._view("get_job", job_id)

    async def cancel(self, job_id: str) -> JobRecord:
        """End a job now, or ask a search to. A job that has ended stays as it is."""
        return await self._view("cancel", job_id, milliseconds(self._settings.job_ttl_seconds))

    async def page(
        self, status: Status | None, limit: int, cursor: int | None
    ) -> tuple[list[JobRecord], int | None]:
        views, following = await self._redis.run(
            "list_jobs", status or "", cursor or "+inf", limit, _PAGE_BYTES
        )
        return [JobRecord.from_view(view) for view in views], following and int(following)

    async def delete(self, job_id: str) -> None:
        status = await self._redis.run("delete_job", _checked(job_id))
        if status is None:
            raise _missing(job_id)
        if status.decode() not in ENDINGS:
            raise ConflictError(f"The job is {status.decode()}. Cancel it first.")

    async def _view(self, script: str, job_id: str, *arguments: int) -> JobRecord:
        view = await self._redis.run(script, _checked(job_id), *arguments)
        if view is None:
            raise _missing(job_id)
        return JobRecord.from_view(view)
