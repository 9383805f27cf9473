"""From a request's bytes to a stored job."""

import logging
from concurrent.futures import ThreadPoolExecutor

from service.api.checking import Checker
from worker.errors import UnsuitableServerError
from worker.kinds import KINDS
from worker.kinds.base import Submission
from worker.logs import log
from worker.running.broker import Waker
from worker.running.sweep import Sweeper
from worker.settings import Limits
from worker.store.jobs import JobRecord, Jobs


class Intake:
    def __init__(self, jobs: Jobs, waker: Waker, sweeper: Sweeper, limits: Limits) -> None:
        self._jobs = jobs
        self._waker = waker
        self._sweeper = sweeper
        self._checker = Checker(limits)
        self._wake_thread = ThreadPoolExecutor(1, "wake")

    async def submit(
        self, kind: str, submission: Submission, idempotency_key: str | None, request_id: str
    ) -> JobRecord:
        # A server that was away at the start may prove to be one on which no job would run.
        if isinstance(self._sweeper.outage, UnsuitableServerError):
            raise UnsuitableServerError(str(self._sweeper.outage))
        assessment = await self._checker.assess(kind, submission)
        job, new = await self._jobs.submit(
            kind, submission, assessment, idempotency_key, request_id
        )
        if new:
            # Not awaited: the job is safe already, and the sweep replaces a lost message.
            self._wake_thread.submit(self._waker.wake, KINDS[kind].queue)
            log(logging.INFO, "Job accepted", request_id=request_id, job_id=job.id, kind=kind)
        return job

    def close(self) -> None:
        self._checker.close()
        self._wake_thread.shutdown(wait=False, cancel_futures=True)
