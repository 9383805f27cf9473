"""Child processes that are started again when they die, and never outlive their parent."""

import ctypes
import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

from worker.logs import log

_PR_SET_PDEATHSIG = 1
_STOP_SECONDS = 8
_MOST_DELAY_SECONDS = 10.0
# A child that dies sooner than this is waited for longer each time.
_STABLE_SECONDS = 5


def _die_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


class Child:
    def __init__(
        self,
        name: str,
        command: Callable[[], Sequence[str]],
        environment: Mapping[str, str],
        descriptors: Sequence[int] = (),
    ) -> None:
        """`command` is called before every start, for the words to run."""
        self.name = name
        self._command = command
        self._environment = environment
        self._descriptors = descriptors
        self._delay = 0.0
        self._restart_at: float | None = None
        self._start()

    @property
    def exit_code(self) -> int | None:
        return self._process.poll()

    @property
    def has_just_died(self) -> bool:
        """It is dead, and its death has yet to be noted."""
        return self._restart_at is None and self.exit_code is not None

    def revive(self) -> None:
        """Start the child again if it has died, and it is time to."""
        if self.has_just_died:
            self.note_death(expected=False)
        self.restart_when_due()

    def note_death(self, expected: bool) -> None:
        """Log it, clear away its process group, and set the time of its next start."""
        level = logging.DEBUG if expected else logging.WARNING
        log(level, "A process died, and will restart", process=self.name, code=self.exit_code)
        self._kill_group()
        now = time.monotonic()
        stable = now - self._started_at > _STABLE_SECONDS
        self._delay = 0.0 if stable else min(2 * self._delay + 0.1, _MOST_DELAY_SECONDS)
        self._restart_at = now + self._delay

    def restart_when_due(self) -> None:
        if self._restart_at is not None and time.monotonic() >= self._restart_at:
            self._start()
            self._restart_at = None

    @staticmethod
    def stop_all(children: Sequence["Child"]) -> None:
        running = [child for child in children if child._restart_at is None]
        for child in running:
            child._process.terminate()
        deadline = time.monotonic() + _STOP_SECONDS
        for child in running:
            with suppress(subprocess.TimeoutExpired):
                child._process.wait(max(deadline - time.monotonic(), 0))
            child._kill_group()
            child._process.wait()

    def _start(self) -> None:
        self._started_at = time.monotonic()
        # In its own session, so that Ctrl-C reaches the parent alone, which stops them in order.
        self._process = subprocess.Popen(
            self._command(),
            env={**os.environ, **self._environment},
            stdin=subprocess.DEVNULL,
            pass_fds=self._descriptors,
            start_new_session=True,
            preexec_fn=_die_with_parent,
        )

    def _kill_group(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
