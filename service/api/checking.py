"""Validating a job's request without holding up the event loop."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

from service.api.processes import ChildProcesses
from worker.kinds import KINDS
from worker.kinds.base import FileWork, Submission
from worker.requests.screening import implied_entries, read_request
from worker.settings import Limits
from worker.store.jobs import Assessment

# Parsing holds the GIL, so a thread will not do for more JSON than this.
_LARGE_BYTES = 2**18
_LARGE_ENTRIES = 2**20
_CHECKS_AT_ONCE = 2


def _check(kind: str, submission: Submission, limits: Limits) -> Assessment:
    work = KINDS[kind](submission, limits)
    return Assessment(work.fingerprint(), work.small)


def _check_if_small(kind: str, submission: Submission, limits: Limits) -> Assessment | None:
    # A file of sales is first read by its job, so any is small here.
    large = not issubclass(KINDS[kind], FileWork) and (
        len(submission.body) > _LARGE_BYTES
        or implied_entries(read_request(submission.body, limits)) > _LARGE_ENTRIES
    )
    return None if large else _check(kind, submission, limits)


class Checker:
    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._threads = ThreadPoolExecutor(_CHECKS_AT_ONCE, "check")
        self._processes = ChildProcesses(_CHECKS_AT_ONCE, "checks large requests")

    async def assess(self, kind: str, submission: Submission) -> Assessment:
        """Raises whatever is wrong with the request."""
        request = (kind, submission, self._limits)
        if found := await asyncio.wrap_future(self._threads.submit(_check_if_small, *request)):
            return found
        return await self._processes.run(_check, *request)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._processes.close()
