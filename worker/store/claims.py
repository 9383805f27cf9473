"""Jobs as a worker sees them. A claim's token is its right to write, until the lease ends."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, Self, cast

from worker.kinds import KINDS
from worker.kinds.base import JobProgress, Submission
from worker.store.connections import Connection, milliseconds
from worker.store.formats import JOB_FORMAT
from worker.store.jobs import Failure, Status

MOST_ATTEMPTS = 3
#: How often a job may be given back by a worker that shuts down, before that uses an attempt.
MOST_REFUNDS = 10
CRASHED = Failure(
    cause="crashed",
    detail=f"The job's worker died, froze or was stopped in each of {MOST_ATTEMPTS} attempts. "
    "The job may need more memory than a worker has.",
).model_dump_json()


def abilities() -> tuple[int | str, ...]:
    """What this release can run, as the scripts take it: the newest format, and then the kinds."""
    return (JOB_FORMAT, *KINDS)


@dataclass(frozen=True)
class Claim:
    connection: Connection
    token: str
    job_id: str
    kind: str
    attempt: int
    request_id: str
    submission: Submission
    checkpoint: bytes | None
    cancelled: bool

    @classmethod
    def take(
        cls, connection: Connection, queue: str, token: str, worker: str, only_small: bool
    ) -> Self | None:
        """The queue's oldest job that this release can run. Safe to repeat with the same token."""
        lease = milliseconds(connection.settings.lease_seconds)
        values = connection.run("claim", queue, int(only_small), token, worker, lease, *abilities())
        if values is None:
            return None
        job_id, kind, attempt, request_id, body, options, checkpoint, cancel = values
        return cls(
            connection=connection,
            token=token,
            job_id=job_id.decode(),
            kind=kind.decode(),
            attempt=int(attempt),
            request_id=request_id.decode(),
            submission=Submission(body, json.loads(options)),
            checkpoint=checkpoint,
            cancelled=cancel is not None,
        )

    def renew(
        self, progress: JobProgress | None, checkpoint: bytes | None, needs_room: bool
    ) -> Literal["held", "cancelled", "lost"]:
        """Extend the lease. `needs_room` says that the job waits for a full Redis."""
        lease = milliseconds(self.connection.settings.lease_seconds)
        state = self._run("renew", lease, _dump(progress), checkpoint or "", int(needs_room))
        return cast(Literal["held", "cancelled", "lost"], cast(bytes, state).decode())

    def finish(
        self, status: Status, outcome: str, progress: JobProgress | None, equilibria: Iterable[str]
    ) -> bool:
        """`outcome` is the JSON of a result or a failure. False if the lease was lost."""
        return bool(self._run("finish", status, self._ttl, _dump(progress), outcome, *equilibria))

    def release(self, checkpoint: bytes | None, refund: bool) -> bool:
        """Give the job back unfinished, with or without a refund of this attempt."""
        limits = (MOST_REFUNDS if refund else 0, MOST_ATTEMPTS)
        return bool(self._run("release", self._ttl, checkpoint or "", *limits, CRASHED))

    @property
    def _ttl(self) -> int:
        return milliseconds(self.connection.settings.job_ttl_seconds)

    def _run(self, script: str, *arguments: str | bytes | int) -> object:
        return self.connection.run(script, self.job_id, self.token, *arguments)


def _dump(progress: JobProgress | None) -> str:
    return progress.model_dump_json() if progress else ""
