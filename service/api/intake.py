"""From a request's bytes to a stored job."""

import logging
from concurrent.futures import ThreadPoolExecutor

from celery import Celery

from service.api.checking import Checker
from worker.kinds import KINDS
from worker.kinds.base import Submission
from worker.logs import log
from worker.running.broker import wake
from worker.settings import Limits
from worker.store.jobs import JobRecord, Jobs


class Intake:
    def __init__(self, jobs: Jobs, celery: Celery, limits: Limits) -> None:
        self._jobs = jobs
        self._celery = celery
        self._checker = Checker(limits)
        self._waker = ThreadPoolExecutor(1, "wake")

    async def submit(
        self, kind: str, submission: Submission, idempotency_key: str | None, request_id: str
    ) -> JobRecord:
        fingerprint = await self._checker.fingerprint(kind, submission)
        job, new = await self._jobs.submit(
            kind, submission, fingerprint, idempotency_key, request_id
        )
        if new:
            # Not awaited: the job is safe already, and the sweep replaces a lost message.
            self._waker.submit(wake, self._celery, KINDS[kind].queue)
            log(logging.INFO, "Job accepted", request_id=request_id, job_id=job.id, kind=kind)
        return job

    def close(self) -> None:
        self._checker.close()
        self._waker.shutdown(wait=False, cancel_futures=True)
