"""Progress reports and threads for one computation.

Public functions take a `Progress` callback. Inside, work is divided into a tree of `Stage`s, each
of which counts from 0 to 1 without knowing its place in the whole. A `Runner` is a stage with
threads.
"""

import os
from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from copy import copy
from dataclasses import dataclass
from types import TracebackType
from typing import Self, TypeAlias, TypeVar

#: Called with the fraction done and a message. An exception that it raises ends the computation.
Progress: TypeAlias = Callable[[float, str], None]

Block = TypeVar("Block")
Outcome = TypeVar("Outcome")
Step = TypeVar("Step")

_STEPS_PER_REPORT = 2000


@dataclass(frozen=True)
class Stage:
    """A stretch of the work, from the fraction `start` of the whole to `end`.

    A stage is itself a `Progress` callback, so it can be passed to any public function.

    >>> reading = Stage(print).part(0, 0.5, "Reading")
    >>> reading.part(0.5, 1).report(0.5)
    0.375 Reading
    """

    progress: Progress | None = None
    message: str = ""
    start: float = 0.0
    end: float = 1.0

    def __call__(self, done: float, message: str) -> None:
        if self.progress:
            self.progress(self._of_whole(done), message)

    def part(self, start: float, end: float, message: str = "") -> "Stage":
        """The stretch between two fractions of this one. By default it keeps the message."""
        message = message or self.message
        return Stage(self.progress, message, self._of_whole(start), self._of_whole(end))

    def report(self, done: float) -> None:
        """Say that this fraction of the stage is done."""
        self(done, self.message)

    def track(self, steps: Collection[Step]) -> Iterator[Step]:
        """Yield many small steps, with a report now and then."""
        for count, step in enumerate(steps):
            if count % _STEPS_PER_REPORT == 0:
                self.report(count / len(steps))
            yield step

    def _of_whole(self, done: float) -> float:
        # Rounding must not carry one stage past the start of the next.
        return min(self.start + (self.end - self.start) * done, self.end)


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Runner:
    """Runs blocks of compiled work on threads, and reports to `stage` from the calling thread.

    The threads start on first use and end with the `with` block, so a fork never inherits them.
    """

    def __init__(self, threads: int | None = None, progress: Progress | None = None) -> None:
        self.threads = threads or usable_cores()
        self.stage = Stage(progress)
        self._pools: list[ThreadPoolExecutor] = []  # At most one, shared with this runner's parts.

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        for pool in self._pools:
            pool.shutdown(cancel_futures=True)

    def part(self, start: float, end: float, message: str = "") -> Self:
        """The same threads for a stretch of this runner's stage. Reports that it has begun."""
        part = copy(self)
        part.stage = self.stage.part(start, end, message)
        part.stage.report(0.0)
        return part

    def map(self, work: Callable[[Block], Outcome], blocks: Sequence[Block]) -> list[Outcome]:
        """The outcomes in the order of the blocks, whatever the number of threads."""
        return list(self.stream(work, blocks))

    def stream(
        self, work: Callable[[Block], Outcome], blocks: Sequence[Block]
    ) -> Iterator[Outcome]:
        """Like `map`, but holding only a few outcomes at a time."""
        alone = self.threads == 1 or len(blocks) == 1
        for done, outcome in enumerate(map(work, blocks) if alone else self._ahead(work, blocks)):
            self.stage.report((done + 1) / len(blocks))
            yield outcome

    def _ahead(
        self, work: Callable[[Block], Outcome], blocks: Sequence[Block]
    ) -> Iterator[Outcome]:
        if not self._pools:
            self._pools.append(ThreadPoolExecutor(self.threads))
        running: deque[Future[Outcome]] = deque()
        for block in blocks:
            running.append(self._pools[0].submit(work, block))
            if len(running) > 4 * self.threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
