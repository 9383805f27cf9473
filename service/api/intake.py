"""From a request's bytes to a stored job, without holding up the event loop."""

import logging
from concurrent.futures import ThreadPoolExecutor

from anyio import BrokenWorkerProcess, CapacityLimiter, to_process, to_thread
from celery import Celery

from worker.broker import wake
from worker.errors import UnavailableError
from worker.kinds import KINDS
from worker.kinds.base import Submission
from worker.logs import log
from worker.settings import Limits
from worker.store.jobs import JobRecord, Jobs

# Parsing holds the GIL, so a thread will not do for more JSON than this.
_LARGE_BYTES = 2**18
_CHECKS_AT_ONCE = 2


def _check(kind: str, submission: Submission, limits: Limits) -> str:
    return KINDS[kind](submission, limits).fingerprint()


class Intake:
    def __init__(self, jobs: Jobs, celery: Celery, limits: Limits) -> None:
        self._jobs = jobs
        self._celery = celery
        self._limits = limits
        self._threads = CapacityLimiter(_CHECKS_AT_ONCE)
        self._processes = CapacityLimiter(_CHECKS_AT_ONCE)
        self._waker = ThreadPoolExecutor(1, "wake")

    async def submit(
        self, kind: str, submission: Submission, idempotency_key: str | None, request_id: str
    ) -> JobRecord:
        fingerprint = await self._check(kind, submission)
        job, new = await self._jobs.submit(
            kind, submission, fingerprint, idempotency_key, request_id
        )
        if new:
            # Not awaited: the job is safe already, and the sweep replaces a lost message.
            self._waker.submit(wake, self._celery, KINDS[kind].queue)
            log(logging.INFO, "Job accepted", request_id=request_id, job_id=job.id, kind=kind)
        return job

    def close(self) -> None:
        self._waker.shutdown(wait=False, cancel_futures=True)

    async def _check(self, kind: str, submission: Submission) -> str:
        arguments = (kind, submission, self._limits)
        # A file of sales is first read by its job.
        if len(submission.body) <= _LARGE_BYTES or kind == "fit":
            return await to_thread.run_sync(_check, *arguments, limiter=self._threads)
        try:
            return await to_process.run_sync(_check, *arguments, limiter=self._processes)
        except BrokenWorkerProcess as error:
            raise UnavailableError("The process that checks large requests died.") from error
