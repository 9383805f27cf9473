"""The sweep, which mends whatever a dead process or a restarted Redis left behind.

Every API process and every worker runs it, so it goes on as long as any of them lives.
"""

import logging

from worker.errors import MisconfiguredError, UnavailableError
from worker.logs import log, take_dropped_lines
from worker.store.census import count_dropped_lines
from worker.store.claims import CRASHED, MOST_ATTEMPTS
from worker.store.connections import Connection, milliseconds
from worker.store.server import check_server


class Sweeper:
    def __init__(self, connection: Connection) -> None:
        self._redis = connection
        self._settings = connection.settings
        self._server_checked = False
        self._uncounted_lines = 0
        self.outage: UnavailableError | None = None
        """Why the last sweep could not use Redis, if it could not."""

    def sweep(self) -> None:
        """Never raises, since a sweep that stopped for good would strand jobs."""
        try:
            if not self._server_checked:
                check_server(self._redis)
                self._server_checked = True
            self._requeue_lapsed()
            self._count_dropped_lines()
        except UnavailableError as error:
            # An outage is logged once, and again only if it turns out to need an operator.
            if self.outage is None or (
                isinstance(error, MisconfiguredError) and str(error) != str(self.outage)
            ):
                log(logging.ERROR, str(error))
            self.outage = error
        except Exception as error:
            log(logging.ERROR, "The sweep failed. Is this Redis 7 or later?", error=error)
        else:
            if self.outage:
                log(logging.INFO, "Redis is back")
            self.outage = None

    def _requeue_lapsed(self) -> None:
        lease = milliseconds(self._settings.lease_seconds)
        ttl = milliseconds(self._settings.job_ttl_seconds)
        for job_id in self._redis.run("sweep", lease, MOST_ATTEMPTS, ttl, CRASHED):
            log(logging.WARNING, "A job's lease lapsed", job_id=job_id.decode())

    def _count_dropped_lines(self) -> None:
        self._uncounted_lines += take_dropped_lines()
        if self._uncounted_lines:
            count_dropped_lines(self._redis, self._uncounted_lines)
            self._uncounted_lines = 0
