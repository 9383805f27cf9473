"""The sweep, which mends whatever a dead process or a restarted Redis left behind.

Every API process and every worker runs it, so it goes on as long as any of them lives.
"""

import logging
from collections.abc import Sequence

from celery import Celery
from redis import ResponseError

from worker.errors import UnavailableError
from worker.logs import log
from worker.running.broker import broker_queue, wake
from worker.settings import QUEUES, Queue
from worker.store.census import Census
from worker.store.connections import Connection, milliseconds
from worker.store.jobs import Failure

MOST_ATTEMPTS = 3
_MOST_WAKES = 500
_CRASHED = Failure(
    cause="crashed",
    detail=f"The job's worker died or froze in each of {MOST_ATTEMPTS} attempts. "
    "The job may need more memory than a worker has.",
).model_dump_json()


class Sweeper:
    def __init__(self, connection: Connection, celery: Celery) -> None:
        self._redis = connection
        self._settings = connection.settings
        self._celery = celery
        self._server_checked = False
        self._outage = False

    def sweep(self) -> None:
        """Never raises, since a sweep that stopped for good would strand jobs."""
        try:
            self._requeue_lapsed()
            self._replace_lost_messages()
            if not self._server_checked:
                self._check_server()
        except UnavailableError as error:
            if not self._outage:
                log(logging.ERROR, str(error))
            self._outage = True
        except Exception as error:
            log(logging.ERROR, "The sweep failed. Is this Redis 7 or later?", error=error)
        else:
            if self._outage:
                log(logging.INFO, "Redis is back")
            self._outage = False

    def announce(self, worker: str, queues: Sequence[Queue], present: bool = True) -> None:
        """Count a worker as present for the next three sweeps, or as gone."""
        lifetime = milliseconds(3 * self._settings.sweep_seconds) if present else 0
        try:
            self._redis.run("heartbeat", worker, lifetime, *queues)
        except (UnavailableError, ResponseError) as error:
            log(logging.DEBUG, "Could not send a heartbeat", reason=str(error))

    def _requeue_lapsed(self) -> None:
        lease, ttl = self._settings.lease_seconds, self._settings.job_ttl_seconds
        arguments = (milliseconds(lease), MOST_ATTEMPTS, milliseconds(ttl), _CRASHED)
        for job_id in self._redis.run("sweep", *arguments):
            log(logging.WARNING, "A job's lease lapsed", job_id=job_id.decode())

    def _replace_lost_messages(self) -> None:
        census = Census.from_reply(self._redis.run("census", *QUEUES))
        for queue, waiting in census.waiting.items():
            if waiting:
                lost = waiting - self._redis.command("LLEN", broker_queue(queue))
                wake(self._celery, queue, min(lost, _MOST_WAKES))

    def _check_server(self) -> None:
        try:
            info = self._redis.command("INFO")
        except ResponseError:
            info = {}  # Some hosted servers forbid the command.
        self._server_checked = True
        if (policy := info.get("maxmemory_policy", "noeviction")) != "noeviction":
            message = "Redis can evict keys, which loses jobs. Set maxmemory-policy noeviction"
            log(logging.WARNING, message, policy=policy)
        if not info.get("aof_enabled", True):
            log(logging.WARNING, "Redis would lose jobs in a restart. Set appendonly yes")
