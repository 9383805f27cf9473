"""Standard error, written so that a reader who stops reading cannot stop the process."""

import os
import select
import stat
import threading
import time
from collections import deque
from collections.abc import Callable

_STDERR = 2
_MOST_WAITING_LINES = 10_000
# Once a write has been blocked for this long, new lines are dropped.
_STALL_SECONDS = 1.0
# Lines gather for this long between writes, so that a busy process seldom switches threads.
_PAUSE_SECONDS = 0.02


class LogOutput:
    """Lines go to a file at once, and to a pipe, socket or terminal by way of a thread.

    `describe_gap` makes the line that stands for a number of dropped ones.
    """

    def __init__(self, describe_gap: Callable[[int], bytes]) -> None:
        self._describe_gap = describe_gap
        self._reset()
        os.register_at_fork(after_in_child=self._reset)

    def write(self, line: bytes) -> None:
        if self._is_file is None:
            self._open()
        if self._is_file:
            self._write_now([line])
        elif len(self._waiting) >= _MOST_WAITING_LINES or self._is_stalled():
            self._dropped += 1
        else:
            self._waiting.append(line)
            if not self._has_lines.is_set():
                self._has_lines.set()

    def flush(self) -> None:
        """Wait until the lines so far are written, unless nobody is reading them."""
        deadline = time.monotonic() + _STALL_SECONDS
        while self._waiting or self._writing_since:
            if self._is_stalled() or time.monotonic() > deadline:
                return
            time.sleep(_PAUSE_SECONDS / 4)

    def take_dropped(self) -> int:
        lines = self._dropped - self._counted_as_dropped
        self._counted_as_dropped += lines
        return lines

    def _reset(self) -> None:
        self._dropped = 0
        self._logged_as_dropped = 0
        self._counted_as_dropped = 0
        self._is_file: bool | None = None
        self._waiting: deque[bytes] = deque()
        self._has_lines = threading.Event()
        self._opening = threading.Lock()
        self._writing_since: float | None = None

    def _open(self) -> None:
        with self._opening:
            if self._is_file is None:
                try:
                    self._is_file = stat.S_ISREG(os.fstat(_STDERR).st_mode)
                except OSError:
                    self._is_file = False
                if not self._is_file:
                    threading.Thread(target=self._write_waiting, name="log", daemon=True).start()

    def _is_stalled(self) -> bool:
        since = self._writing_since
        return since is not None and time.monotonic() - since > _STALL_SECONDS

    def _write_waiting(self) -> None:
        while self._has_lines.wait():
            self._has_lines.clear()
            while self._waiting:
                self._writing_since = time.monotonic()
                self._write_now(self._next_batch())
            self._writing_since = None
            time.sleep(_PAUSE_SECONDS)

    def _next_batch(self) -> list[bytes]:
        """Whole lines, as many as a pipe takes in one piece, so that processes do not mix them."""
        batch = [self._waiting.popleft()]
        size = len(batch[0])
        while self._waiting and size + len(self._waiting[0]) <= select.PIPE_BUF:
            batch.append(self._waiting.popleft())
            size += len(batch[-1])
        return batch

    def _write_now(self, lines: list[bytes]) -> None:
        if not _write_all(b"".join(lines)):
            self._dropped += len(lines)
            return
        gap = self._dropped - self._logged_as_dropped
        if gap and _write_all(self._describe_gap(gap)):
            self._logged_as_dropped += gap


def _write_all(data: bytes) -> bool:
    """False if the disk is full or the reader has gone, neither of which may fail a job."""
    while data:
        try:
            data = data[os.write(_STDERR, data) :]
        except BlockingIOError:
            select.select([], [_STDERR], [])
        except OSError:
            return False
    return True
