"""Child processes for work that holds the GIL too long to share a process with quotes."""

import asyncio
import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from typing import TypeVar, TypeVarTuple

from worker.errors import UnavailableError

Arguments = TypeVarTuple("Arguments")
Outcome = TypeVar("Outcome")

_NICENESS = 5
_OBJECTS_PER_COLLECTION = 100_000


def _prepare_process() -> None:
    def exit_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(0)

    os.nice(_NICENESS)  # Quotes come first.
    # Large requests make many objects and few cycles. The default costs a quarter of the time.
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_with_parent, daemon=True).start()


class ChildProcesses:
    """A pool that starts on first use, and starts again after one of its processes has died."""

    def __init__(self, size: int, purpose: str) -> None:
        """`purpose` completes the words "The process that"."""
        self._size = size
        self._purpose = purpose
        self._pool: ProcessPoolExecutor | None = None

    async def run(self, work: Callable[[*Arguments], Outcome], *arguments: *Arguments) -> Outcome:
        if self._pool is None:
            spawning = multiprocessing.get_context("spawn")
            self._pool = ProcessPoolExecutor(self._size, spawning, _prepare_process)
        pool = self._pool
        try:
            return await asyncio.wrap_future(pool.submit(work, *arguments))
        except BrokenExecutor as error:
            if pool is self._pool:
                self._pool = None
            raise UnavailableError(f"The process that {self._purpose} died.") from error

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(wait=False, cancel_futures=True)
