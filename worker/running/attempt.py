"""One attempt at one job: the work on the main thread, and its lease on another."""

import logging
import os
import threading
import time
from collections.abc import Callable
from typing import Literal, TypeVar

from solver.errors import InputError, LimitError
from worker.errors import (
    InvalidRequestError,
    NoRoomError,
    StoppedError,
    UnavailableError,
    UnknownFormatError,
)
from worker.kinds import KINDS
from worker.kinds.base import Context, JobProgress
from worker.logs import log, subject
from worker.results import EquilibriumDetails
from worker.settings import WorkerSettings
from worker.store import equilibria
from worker.store.claims import Claim
from worker.store.jobs import Failure, Status
from worker.store.records import EquilibriumRecord, check_format

Value = TypeVar("Value")

_TICK_SECONDS = 0.2
_RETRY_SECONDS = 0.2
# Work that is told to stop and has not within this time is ended with its process.
_GRACE_SECONDS = 2.0
_LEASES_FOR_ROOM = 3


def persevere(action: Callable[[], Value], give_up: Callable[[], bool]) -> Value:
    """Repeat an action for as long as Redis is unavailable."""
    reason = ""
    while True:
        try:
            return action()
        except UnavailableError as error:
            if str(error) != reason:
                log(logging.WARNING, "Waiting for Redis", reason=(reason := str(error)))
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
        self._started = self._checkpointed = time.monotonic()
        self._allowed_seconds = settings.job_timeout_seconds
        self._deadline = f"{settings.job_timeout_seconds:g} s (job_timeout_seconds)"
        self._storing = False
        self._stop_reason: Literal["lost", "shutdown", "deadline"] | None = None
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
            self._hand_over()
        except SystemExit:
            # The signal went to this child too, as it does when a whole group is stopped.
            self._stop_reason = "shutdown"
            self._hand_over()
            raise
        finally:
            self._done.set()
            subject.reset(token)

    def report(self, progress: JobProgress) -> None:
        self._progress = progress
        if self._stop_reason:
            raise StoppedError

    def offer_checkpoint(self, make: Callable[[], bytes]) -> None:
        due = time.monotonic() - self._checkpointed >= self._settings.sweep_seconds
        if due or self._stop_reason == "shutdown":
            self._unsent_checkpoint, self._checkpointed = make(), time.monotonic()

    def find(self, equilibrium_id: str) -> EquilibriumDetails | None:
        self._equilibria.append(equilibrium_id)
        return self._store(lambda: equilibria.find_details(self._claim.connection, equilibrium_id))

    def keep(self, record: EquilibriumRecord) -> None:
        self._equilibria.append(record.details.equilibrium_id)
        patience = time.monotonic() + _LEASES_FOR_ROOM * self._settings.lease_seconds

        def save() -> None:
            try:
                equilibria.save(self._claim.connection, record, self._claim.token)
            except NoRoomError as error:
                # Smaller jobs would fit, so this one must not hold its slot for long.
                if time.monotonic() > patience:
                    raise LimitError(f"{error} (its maxmemory).") from None
                time.sleep(self._settings.sweep_seconds)
                raise

        self._store(save)

    def _work(self) -> tuple[Status, str]:
        try:
            check_format(self._claim.format, "job")
            kind = KINDS[self._claim.kind]
            if kind.queue == "search":
                self._allowed_seconds += self._settings.max_search_seconds
                self._deadline += " on top of max_search_seconds"
            result = kind(self._claim.submission, self._settings).run(self)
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

    def _store(self, action: Callable[[], Value]) -> Value:
        """Wait out a Redis that is down or full. That time is not the job's fault."""
        began, self._storing = time.monotonic(), True
        try:
            return persevere(action, lambda: self._stop_reason in ("lost", "shutdown"))
        finally:
            self._allowed_seconds += time.monotonic() - began
            self._storing = False

    def _finish(self, status: Status, outcome: str) -> None:
        claim = self._claim
        if self._store(lambda: claim.finish(status, outcome, self._progress, self._equilibria)):
            seconds = round(time.monotonic() - self._started, 3)
            log(logging.INFO, "Job ended", status=status, seconds=seconds)
        else:
            log(logging.INFO, "Job was no longer this attempt's, so its outcome is dropped")

    def _hand_over(self) -> None:
        """Do what the reason for stopping calls for. Either thread may, and both may."""
        try:
            if self._stop_reason == "deadline":
                detail = f"The job ran past its deadline of {self._deadline}."
                self._finish("failed", Failure(cause="timed-out", detail=detail).model_dump_json())
            elif self._stop_reason == "shutdown" and self._claim.release(self._unsent_checkpoint):
                log(logging.INFO, "Job given back to its queue")
            else:
                log(logging.INFO, "Job was cancelled or given to another attempt")
        except (UnavailableError, StoppedError):
            log(logging.WARNING, "Job left for the sweep, since Redis is unavailable")

    def _keep_lease(self) -> None:
        subject.set({**self._subject})
        stopped_at = None
        while not self._done.wait(min(_TICK_SECONDS, self._settings.sweep_seconds)):
            self._renew()
            overdue = time.monotonic() - self._started > self._allowed_seconds
            if self._shutting_down():
                self._stop_reason = "shutdown"
            elif overdue and not self._storing:
                self._stop_reason = self._stop_reason or "deadline"
            if self._stop_reason:
                stopped_at = stopped_at or time.monotonic()
                if time.monotonic() - stopped_at > _GRACE_SECONDS and not self._done.is_set():
                    self._hand_over()
                    # Nothing else interrupts compiled code. Celery starts a new child.
                    os._exit(1)

    def _renew(self) -> None:
        checkpoint = self._unsent_checkpoint
        try:
            state = self._claim.renew(self._progress, checkpoint)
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
    if isinstance(error, UnknownFormatError):
        return Failure(cause="internal-error", detail=str(error))
    if isinstance(error, MemoryError):
        return Failure(cause="crashed", detail="The worker ran out of memory.")
    return Failure(cause="internal-error", detail="The worker's log has the details, by job id.")
