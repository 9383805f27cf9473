"""Progress through loops whose length the user's file decides."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import TypeVar

from solver.runner import Progress

Step = TypeVar("Step")

_STEPS_PER_REPORT = 2000


@dataclass(frozen=True)
class Stage:
    """A stretch of the work, from one fraction of the whole to another."""

    progress: Progress | None
    message: str = ""
    start: float = 0.0
    end: float = 1.0

    def part(self, start: float, end: float, message: str = "") -> "Stage":
        return Stage(self.progress, message or self.message, self._at(start), self._at(end))

    def report(self, done: float) -> None:
        if self.progress:
            self.progress(self._at(done), self.message)

    def track(self, steps: Collection[Step]) -> Iterator[Step]:
        """The steps, with a report now and then."""
        for count, step in enumerate(steps):
            if count % _STEPS_PER_REPORT == 0:
                self.report(count / len(steps))
            yield step

    def _at(self, done: float) -> float:
        # Rounding must not carry one stage past the start of the next.
        return min(self.start + (self.end - self.start) * done, self.end)
