"""Threads and progress reports for one computation."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from types import TracebackType
from typing import Self, TypeAlias, TypeVar

#: Called with the fraction done and a message. An exception that it raises ends the computation.
Progress: TypeAlias = Callable[[float, str], None]

Block = TypeVar("Block")
Outcome = TypeVar("Outcome")


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Runner:
    """Runs blocks of compiled work on threads, reporting progress from the calling thread.

    The threads start on first use and end with the `with` block, so a fork never inherits them.
    """

    def __init__(self, threads: int | None = None, progress: Progress | None = None) -> None:
        self.threads = threads or usable_cores()
        self._progress = progress
        self._pool: ThreadPoolExecutor | None = None
        self._stage = (0.0, 1.0, "")

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def begin(self, start: float, end: float, message: str) -> None:
        """Say that the work from here on takes progress from `start` to `end`."""
        self._stage = (start, end, message)
        self._report(0.0)

    def map(self, work: Callable[[Block], Outcome], blocks: Sequence[Block]) -> list[Outcome]:
        """The outcomes in the order of the blocks, whatever the number of threads."""
        return list(self.stream(work, blocks))

    def stream(
        self, work: Callable[[Block], Outcome], blocks: Sequence[Block]
    ) -> Iterator[Outcome]:
        """Like `map`, but holding only a few outcomes at a time."""
        alone = self.threads == 1 or len(blocks) == 1
        for done, outcome in enumerate(map(work, blocks) if alone else self._ahead(work, blocks)):
            self._report((done + 1) / len(blocks))
            yield outcome

    def _ahead(
        self, work: Callable[[Block], Outcome], blocks: Sequence[Block]
    ) -> Iterator[Outcome]:
        self._pool = self._pool or ThreadPoolExecutor(self.threads)
        running: deque[Future[Outcome]] = deque()
        for block in blocks:
            running.append(self._pool.submit(work, block))
            if len(running) > 4 * self.threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()

    def _report(self, done: float) -> None:
        if self._progress:
            start, end, message = self._stage
            # Rounding must not carry one stage past the start of the next.
            self._progress(min(start + (end - start) * done, end), message)
