"""One attempt at one job: the work on the main thread, and its lease on another."""

import logging
import math
import os
import threading
import time
from collections.abc import Callable
from typing import Literal, TypeVar

from solver.errors import InputError, LimitError
from worker.errors import (
    FullError,
    InvalidRequestError,
    NoRoomError,
    StoppedError,
    UnavailableError,
)
from worker.kinds import KINDS
from worker.kinds.base import Context, JobProgress
from worker.logs import flush_logs, log, subject
from worker.results import EquilibriumDetails
from worker.settings import WorkerSettings
from worker.store import equilibria
from worker.store.claims import Claim
from worker.store.jobs import Failure, Status
from worker.store.records import EquilibriumRecord

Value = TypeVar("Value")
#: The lease went to another, the worker shuts down, this process alone got SIGTERM, or time is up.
StopReason = Literal["lost", "shutdown", "terminated", "deadline"]

_TICK_SECONDS = 0.2
_RETRY_SECONDS = 0.2
# Work that is told to stop and has not within this time is ended with its process.
_GRACE_SECONDS = 2.0
_LEASES_FOR_ROOM = 3


def retry_while_unavailable(action: Callable[[], Value], give_up: Callable[[], bool]) -> Value:
    """Repeat an action for as long as Redis is unavailable. Raises StoppedError on giving up."""
    reason = ""
    while True:
        try:
            return action()
        except UnavailableError as error:
            if str(error) != reason:
                reason = str(error)
                log(logging.WARNING, "Waiting for Redis", reason=reason)
            if give_up():
                raise StoppedError from None
            time.sleep(_RETRY_SECONDS)


class Attempt(Context):
    def __init__(
        self, claim: Claim, settings: WorkerSettings, shutting_down: Callable[[], bool]
    ) -> None:
        super().__init__(settings.threads, claim.checkpoint)
        self.cancelled = claim.cancelled
        self._claim = claim
        self._settings = settings
        self._shutting_down = shutting_down
        self._started_at = time.monotonic()
        self._checkpointed_at = self._started_at
        self._is_search = KINDS[claim.kind].queue == "search"
        self._deadline = self._started_at + settings.job_timeout_seconds
        if self._is_search:
            self._deadline += settings.max_search_seconds
        self._deadline_paused = False
        self._needs_room = False
        self._has_stored = False
        self._stop_reason: StopReason | None = None
        self._done = threading.Event()
        self._progress: JobProgress | None = None
        self._unsent_checkpoint: bytes | None = None
        self._equilibria: list[str] = []
        self._subject = {"job_id": claim.job_id, "request_id": claim.request_id}

    def run(self) -> None:
        token = subject.set({**self._subject})
        log(logging.INFO, "Job started", kind=self._claim.kind, attempt=self._claim.attempt)
        keeper = threading.Thread(target=self._keep_lease, name="lease", daemon=True)
        keeper.start()
        try:
            self._finish(*self._work())
        except StoppedError:
            self._end_early()
        except SystemExit:
            self._done.set()
            self._stop_reason = "shutdown" if self._worker_stops_too() else "terminated"
            self._end_early()
            flush_logs()
            raise
        finally:
            self._done.set()
            subject.reset(token)

    def report(self, progress: JobProgress) -> None:
        self._progress = progress
        if self._stop_reason:
            raise StoppedError

    def offer_checkpoint(self, make: Callable[[], bytes]) -> None:
        due = time.monotonic() - self._checkpointed_at >= self._settings.sweep_seconds
        if due or self._stop_reason == "shutdown":
            self._unsent_checkpoint = make()
            self._checkpointed_at = time.monotonic()

    def find(self, equilibrium_id: str) -> EquilibriumDetails | None:
        claim = self._claim
        self._equilibria.append(equilibrium_id)
        return self._through_outages(
            lambda: equilibria.find_details(claim.connection, equilibrium_id, claim.job_id)
        )

    def keep(self, record: EquilibriumRecord) -> None:
        """Store an equilibrium. Time spent waiting for room in Redis counts against the deadline.

        Where the job's own data is what does not fit, it fails after a few leases, so that it does
        not hold its slot, or keep Redis full, for long.
        """
        claim = self._claim
        equilibrium_id = record.details.equilibrium_id
        fields = list(record.fields())
        self._equilibria.append(equilibrium_id)
        give_up_at = math.inf

        def save() -> FullError | None:
            try:
                equilibria.save(claim.connection, equilibrium_id, fields, claim.token, claim.job_id)
            except FullError as error:
                return error
            return None

        while refusal := self._through_outages(save):
            if give_up_at == math.inf:
                log(logging.WARNING, "Waiting for room in Redis", reason=str(refusal))
                give_up_at = time.monotonic() + _LEASES_FOR_ROOM * self._settings.lease_seconds
            too_large = isinstance(refusal, NoRoomError) and not self._has_stored
            self._needs_room = not too_large
            waited_enough = time.monotonic() > give_up_at
            if self.cancelled and (self._has_stored or waited_enough):
                raise StoppedError
            if waited_enough and too_large:
                raise LimitError(f"{refusal} (its maxmemory).")
            if waited_enough and self._has_stored:
                raise LimitError(
                    "Redis has no room for all of this job's equilibria (its maxmemory)."
                )
            self._sleep(self._settings.sweep_seconds)
        self._needs_room = False
        self._has_stored = True

    def _work(self) -> tuple[Status, str]:
        """The job's status, and the JSON of its result or failure if it has one."""
        try:
            result = KINDS[self._claim.kind](self._claim.submission, self._settings).run(self)
        except StoppedError:
            if self._stop_reason or not self.cancelled:
                raise
            return "cancelled", ""
        except Exception as error:
            failure = _explain(error)
            return ("cancelled", "") if self.cancelled else ("failed", failure.model_dump_json())
        if self.cancelled:
            return "cancelled", result.model_dump_json()
        best_value = getattr(result, "value", None)
        self._progress = JobProgress(fraction=1, message="Done", best_value=best_value)
        return "succeeded", result.model_dump_json()

    def _through_outages(self, action: Callable[[], Value]) -> Value:
        """Wait out a Redis that is down. That time is not the job's fault."""
        began = time.monotonic()
        self._deadline_paused = True
        try:
            return retry_while_unavailable(
                action, lambda: self._stop_reason not in (None, "deadline")
            )
        finally:
            self._deadline += time.monotonic() - began
            self._deadline_paused = False

    def _sleep(self, seconds: float) -> None:
        """Raises StoppedError as soon as the attempt is to stop."""
        until = time.monotonic() + seconds
        while not self._stop_reason:
            if time.monotonic() >= until:
                return
            time.sleep(_TICK_SECONDS / 4)
        raise StoppedError

    def _worker_stops_too(self) -> bool:
        """When a whole process group gets SIGTERM, a child may hear of it before the worker."""
        until = time.monotonic() + _GRACE_SECONDS
        while not self._shutting_down() and time.monotonic() < until:
            self._renew()
            time.sleep(_TICK_SECONDS / 2)
        return self._shutting_down()

    def _finish(self, status: Status, outcome: str) -> None:
        claim = self._claim
        named = self._equilibria if outcome and status != "failed" else []
        if self._through_outages(lambda: claim.finish(status, outcome, self._progress, named)):
            seconds = round(time.monotonic() - self._started_at, 3)
            log(logging.INFO, "Job ended", status=status, seconds=seconds)
        else:
            log(logging.INFO, "Job was no longer this attempt's, so its outcome is dropped")

    def _end_early(self) -> None:
        """Fail the job, give it back or let go of it. Safe to call twice, from either thread."""
        reason = self._stop_reason
        try:
            if reason == "deadline":
                self._finish("failed", self._timeout().model_dump_json())
            elif reason in ("shutdown", "terminated") and self._claim.release(
                self._unsent_checkpoint, refund=reason == "shutdown"
            ):
                level = logging.INFO if reason == "shutdown" else logging.WARNING
                log(level, "Job given back to its queue", reason=reason)
            else:
                log(logging.INFO, "Job was cancelled or given to another attempt")
        except (UnavailableError, StoppedError):
            log(logging.WARNING, "Job left for the sweep, since Redis is unavailable")

    def _timeout(self) -> Failure:
        limit = f"{self._settings.job_timeout_seconds:g} s (job_timeout_seconds)"
        extra = " on top of max_search_seconds" if self._is_search else ""
        cause = " It was waiting for room in Redis." if self._needs_room else ""
        detail = f"The job ran past its deadline of {limit}{extra}.{cause}"
        return Failure(cause="timed-out", detail=detail)

    def _keep_lease(self) -> None:
        subject.set({**self._subject})
        stopped_at = None
        while not self._done.wait(min(_TICK_SECONDS, self._settings.sweep_seconds)):
            self._renew()
            if self._shutting_down():
                self._stop_reason = "shutdown"
            elif not self._deadline_paused and time.monotonic() > self._deadline:
                self._stop_reason = self._stop_reason or "deadline"
            if self._stop_reason:
                stopped_at = stopped_at or time.monotonic()
                if time.monotonic() - stopped_at > _GRACE_SECONDS and not self._done.is_set():
                    self._end_early()
                    flush_logs()
                    # Nothing else interrupts compiled code. The worker starts a new child.
                    os._exit(1)

    def _renew(self) -> None:
        checkpoint = self._unsent_checkpoint
        try:
            state = self._claim.renew(self._progress, checkpoint, self._needs_room)
        except UnavailableError:
            return  # Work on: the sweep gives every lease more time after an outage.
        if checkpoint is self._unsent_checkpoint:
            self._unsent_checkpoint = None
        if state == "lost":
            self._stop_reason = "lost"
        self.cancelled |= state == "cancelled"


def _explain(error: Exception) -> Failure:
    if isinstance(error, InputError | InvalidRequestError):
        return Failure.of_input(error)
    log(logging.ERROR, "Job failed", error=error)
    if isinstance(error, MemoryError):
        return Failure(cause="crashed", detail="The worker ran out of memory.")
    return Failure(cause="internal-error", detail="The worker's log has the details, by job id.")
