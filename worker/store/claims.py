"""Jobs as a worker sees them. A claim's token is its right to write, until the lease ends."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, Self, cast

from worker.kinds.base import JobProgress, Submission
from worker.store.connections import Connection, milliseconds
from worker.store.jobs import Status


@dataclass(frozen=True)
class Claim:
    connection: Connection
    token: str
    format: int
    job_id: str
    kind: str
    attempt: int
    request_id: str
    submission: Submission
    checkpoint: bytes | None
    cancelled: bool

    @classmethod
    def take(cls, connection: Connection, queue: str, token: str, worker: str) -> Self | None:
        """The oldest job in the queue. Safe to repeat with the same token."""
        lease = milliseconds(connection.settings.lease_seconds)
        values = connection.run("claim", queue, token, worker, lease)
        if values is None:
            return None
        version, job_id, kind, attempt, request_id, body, options, checkpoint, cancel = values
        return cls(
            connection=connection,
            token=token,
            format=int(version),
            job_id=job_id.decode(),
            kind=kind.decode(),
            attempt=int(attempt),
            request_id=request_id.decode(),
            submission=Submission(body, json.loads(options)),
            checkpoint=checkpoint,
            cancelled=cancel is not None,
        )

    def renew(
        self, progress: JobProgress | None, checkpoint: bytes | None
    ) -> Literal["held", "cancelled", "lost"]:
        lease = milliseconds(self.connection.settings.lease_seconds)
        state = self._run("renew", lease, _dump(progress), checkpoint or "")
        return cast(Literal["held", "cancelled", "lost"], cast(bytes, state).decode())

    def finish(
        self, status: Status, outcome: str, progress: JobProgress | None, equilibria: Iterable[str]
    ) -> bool:
        """`outcome` is the JSON of a result or a failure. False if the lease was lost."""
        return bool(self._run("finish", status, self._ttl, _dump(progress), outcome, *equilibria))

    def release(self, checkpoint: bytes | None) -> bool:
        return bool(self._run("release", self._ttl, checkpoint or ""))

    @property
    def _ttl(self) -> int:
        return milliseconds(self.connection.settings.job_ttl_seconds)

    def _run(self, script: str, *arguments: str | bytes | int) -> object:
        return self.connection.run(script, self.job_id, self.token, *arguments)


def _dump(progress: JobProgress | None) -> str:
    return progress.model_dump_json() if progress else ""
