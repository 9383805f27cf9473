"""What a kind of job must provide, and what it can rely on while it runs."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from pydantic import BaseModel

from solver.runner import Progress
from solver.spec import canonical
from worker.errors import StoppedError
from worker.results import Answer, EquilibriumDetails
from worker.settings import Limits, Queue
from worker.store.records import EquilibriumRecord


@dataclass(frozen=True)
class Submission:
    """A request as the user sent it."""

    body: bytes
    options: Mapping[str, str] = field(default_factory=dict)


class JobProgress(Answer):
    """How far a job has come."""

    fraction: float
    """From 0 to 1."""
    message: str
    best_value: float | None
    """A search's best value so far."""


class Context:
    """A job's surroundings. This one stores nothing; a worker's is backed by Redis."""

    def __init__(self, threads: int | None = None, checkpoint: bytes | None = None) -> None:
        self.threads = threads
        self.checkpoint = checkpoint
        self.cancelled = False
        """The user wants the job to end, with its best result so far if it has one."""

    def report(self, progress: JobProgress) -> None:
        """Called several times a second. Raises StoppedError if the work is no longer wanted."""

    def offer_checkpoint(self, make: Callable[[], bytes]) -> None:
        """Call `make` if it is time for a checkpoint."""

    def find(self, equilibrium_id: str) -> EquilibriumDetails | None:
        return None

    def keep(self, record: EquilibriumRecord) -> None:
        """Store an equilibrium that the result will name."""

    def progress(self, start: float = 0.0, end: float = 1.0) -> Progress:
        """A solver's callback for one stretch of the job. A cancel ends the work."""

        def report(fraction: float, message: str) -> None:
            if self.cancelled:
                raise StoppedError
            done = start + (end - start) * fraction
            self.report(JobProgress(fraction=done, message=message, best_value=None))

        return report


class Work(ABC):
    """A valid request, ready to run."""

    kind: ClassVar[str]
    queue: ClassVar[Queue] = "solve"
    request: BaseModel

    @abstractmethod
    def __init__(self, submission: Submission, limits: Limits) -> None:
        """Raise InputError or InvalidRequestError for anything that can be known up front."""

    @abstractmethod
    def run(self, context: Context) -> Answer: ...

    def fingerprint(self) -> str:
        """Equal for requests that differ only in spelling."""
        return hashlib.sha256(self.kind.encode() + canonical(self.request)).hexdigest()
