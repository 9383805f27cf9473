"""Requests that wait for a job. One subscription to Redis wakes them all, and none has a thread."""

import asyncio
from contextlib import suppress
from time import monotonic

from worker.store.jobs import JobRecord, Jobs

# News can be lost while the subscription is down.
_RECHECK_SECONDS = 2.0


class WaitingRoom:
    def __init__(self, jobs: Jobs) -> None:
        self._jobs = jobs
        self._waiting: dict[str, set[asyncio.Event]] = {}
        self._closed = False

    async def wait(self, job_id: str, seconds: float) -> JobRecord:
        """The job, once it has ended or the time is up."""
        deadline = monotonic() + seconds
        news = asyncio.Event()
        self._waiting.setdefault(job_id, set()).add(news)
        try:
            while True:
                news.clear()
                job = await self._jobs.get(job_id)
                left = deadline - monotonic()
                if job.ended or left <= 0 or self._closed:
                    return job
                with suppress(TimeoutError):
                    async with asyncio.timeout(min(left, _RECHECK_SECONDS)):
                        await news.wait()
        finally:
            self._waiting[job_id].remove(news)
            if not self._waiting[job_id]:
                del self._waiting[job_id]

    def wake(self, job_id: str) -> None:
        for news in self._waiting.get(job_id, ()):
            news.set()

    def close(self) -> None:
        """Send everyone away with their job as it stands, so that the process can exit."""
        self._closed = True
        for job_id in self._waiting:
            self.wake(job_id)
