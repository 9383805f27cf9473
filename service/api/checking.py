"""Validating a job's request without holding up the event loop."""

import asyncio
import multiprocessing
import os
import signal
import threading
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, ThreadPoolExecutor

from worker.errors import UnavailableError
from worker.kinds import KINDS
from worker.kinds.base import FileWork, Submission
from worker.requests.screening import implied_entries, read_request
from worker.settings import Limits

# Parsing holds the GIL, so a thread will not do for more JSON than this.
_LARGE_BYTES = 2**18
_LARGE_ENTRIES = 2**20
_CHECKS_AT_ONCE = 2
_NICENESS = 5


def _check(kind: str, submission: Submission, limits: Limits) -> str:
    return KINDS[kind](submission, limits).fingerprint()


def _check_if_small(kind: str, submission: Submission, limits: Limits) -> str | None:
    # A file of sales is first read by its job, so any is small here.
    large = not issubclass(KINDS[kind], FileWork) and (
        len(submission.body) > _LARGE_BYTES
        or implied_entries(read_request(submission.body, limits)) > _LARGE_ENTRIES
    )
    return None if large else _check(kind, submission, limits)


def _prepare_process() -> None:
    def exit_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(0)

    os.nice(_NICENESS)  # Quotes come first.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_with_parent, daemon=True).start()


def _process_pool() -> Executor:
    spawning = multiprocessing.get_context("spawn")
    return ProcessPoolExecutor(_CHECKS_AT_ONCE, spawning, _prepare_process)


class Checker:
    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._threads = ThreadPoolExecutor(_CHECKS_AT_ONCE, "check")
        self._processes: Executor | None = None

    async def fingerprint(self, kind: str, submission: Submission) -> str:
        """Raises whatever is wrong with the request."""
        request = (kind, submission, self._limits)
        if found := await asyncio.wrap_future(self._threads.submit(_check_if_small, *request)):
            return found
        pool = self._processes = self._processes or _process_pool()
        try:
            return await asyncio.wrap_future(pool.submit(_check, *request))
        except BrokenExecutor as error:
            if pool is self._processes:
                self._processes = None
            raise UnavailableError("The process that checks large requests died.") from error

    def close(self) -> None:
        for pool in filter(None, (self._threads, self._processes)):
            pool.shutdown(wait=False, cancel_futures=True)
