"""The processes in which a worker runs jobs: Celery's pool, and a spare one for small jobs."""

import mmap
import multiprocessing
import os
import secrets
import signal
import socket
import sys
import time
from contextlib import suppress
from multiprocessing.process import BaseProcess

from celery.platforms import set_pdeathsig  # type: ignore[attr-defined]

from worker.errors import StoppedError, UnavailableError
from worker.logs import flush_logs, take_dropped_lines
from worker.running.attempt import Attempt, retry_while_unavailable
from worker.settings import Queue, WorkerSettings
from worker.store.census import count_dropped_lines
from worker.store.claims import Claim
from worker.store.connections import Connection

_SPARE_POLL_SECONDS = 0.1
_SPARE_STOP_SECONDS = 4


def process_name() -> str:
    return f"{socket.gethostname()}:{os.getpid()}"


class Slots:
    """What a worker and its children share. Make it before they are forked."""

    def __init__(self, connection: Connection, settings: WorkerSettings) -> None:
        self._redis = connection
        self._settings = settings
        # Flags in shared memory. Unlike a lock, a killed child cannot leave one stuck.
        self._stopping = mmap.mmap(-1, 1)
        self._busy = mmap.mmap(-1, settings.concurrency)

    def shut_down(self) -> None:
        self._stopping[0] = 1

    def shutting_down(self) -> bool:
        return self._stopping[0] == 1

    def set_busy(self, slot: int, busy: bool) -> None:
        self._busy[slot] = busy

    def any_free(self) -> bool:
        """Whether a process of the pool is idle."""
        return not all(self._busy[:])

    def run_next(self, queue: Queue, only_small: bool = False) -> bool:
        """Claim a job and run it in this process. False if there was none."""
        token = secrets.token_hex(12)

        def take() -> Claim | None:
            return Claim.take(self._redis, queue, token, process_name(), only_small)

        if self.shutting_down():
            return False
        try:
            claim = retry_while_unavailable(take, self.shutting_down)
        except StoppedError:
            return False
        if claim:
            try:
                Attempt(claim, self._settings, self.shutting_down).run()
            finally:
                self._account_for_log()
        return claim is not None

    def _account_for_log(self) -> None:
        if self.shutting_down():
            flush_logs()
        elif dropped := take_dropped_lines():
            with suppress(UnavailableError):
                count_dropped_lines(self._redis, dropped)


class SpareSlot:
    """A process that runs small jobs while the pool is busy, so that they need not wait for it.

    It is outside Celery, whose messages name no job: a process that took one for a large job would
    keep it from an idle worker.
    """

    def __init__(self, slots: Slots) -> None:
        self._slots = slots
        self._process: BaseProcess | None = None

    def keep_running(self) -> None:
        """Start the process, or start it again if it has died."""
        if not (self._process and self._process.is_alive()):
            forking = multiprocessing.get_context("fork")
            self._process = forking.Process(target=self._serve, args=[os.getpid()], daemon=True)
            self._process.start()

    def stop(self) -> None:
        if self._process:
            self._process.join(_SPARE_STOP_SECONDS)
            self._process.kill()

    def _serve(self, parent: int) -> None:
        # As in the pool: Ctrl-C is the parent's to act on, and SIGTERM gives the job back.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())
        set_pdeathsig("SIGKILL")  # On Linux. Elsewhere the loop notices that its parent has gone.
        slots = self._slots
        while os.getppid() == parent and not slots.shutting_down():
            if slots.any_free() or not slots.run_next("solve", only_small=True):
                time.sleep(_SPARE_POLL_SECONDS)
