"""What a kind of job must provide, and what it can rely on while it runs."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from pydantic import BaseModel

from solver.errors import InputError
from solver.exact.equilibrium import Equilibrium
from solver.exports.formats.archives import unpack
from solver.runner import Stage
from solver.spec import canonical
from worker.errors import StoppedError
from worker.kinds.display import Block
from worker.requests.options import with_lists
from worker.requests.validation import validate
from worker.results import Answer, EquilibriumDetails
from worker.settings import Limits, Queue
from worker.store.records import EquilibriumRecord


@dataclass(frozen=True)
class Submission:
    """A request as the user sent it."""

    body: bytes
    options: Mapping[str, str | list[str]] = field(default_factory=dict)
    """The options of a file. One that was given several times has a list."""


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

    @property
    def stage(self) -> Stage:
        """The whole job, as a solver's progress callback. A report after a cancel ends the work."""

        def report(fraction: float, message: str) -> None:
            if self.cancelled:
                raise StoppedError
            self.report(JobProgress(fraction=fraction, message=message, best_value=None))

        return Stage(report)


class Work(ABC):
    """A valid request, ready to run. Its body is JSON, unless it is a `FileWork`.

    A subclass's docstring follows the kind's summary in the route's description and the command's
    help.
    """

    kind: ClassVar[str]
    """The name of the route, the command and the module."""
    queue: ClassVar[Queue] = "solve"
    request_type: ClassVar[type[BaseModel]]
    """The schema of the JSON body, or for a `FileWork` of the options."""
    result_type: ClassVar[type[Answer]]
    examples: ClassVar[Mapping[str, object]]
    """Bodies for the OpenAPI document to offer, by title. The tests run each one."""
    html_report: ClassVar[Callable[..., str] | None] = None
    """A static method that turns a result into one HTML page, with no scripts and no links to
    other files. It gives the kind `GET /v1/jobs/{id}/report` and the flag `--html`."""

    request: BaseModel
    small: bool = False
    """Whether this request surely takes well under a second, and so may overtake larger ones."""

    @abstractmethod
    def __init__(self, submission: Submission, limits: Limits) -> None:
        """Raise InputError or InvalidRequestError for anything that can be known up front."""

    @abstractmethod
    def run(self, context: Context) -> Answer:
        """Do the work, and return a `result_type`."""

    @staticmethod
    @abstractmethod
    def describe(result: Any, solved_here: Equilibrium | None) -> Iterable[Block]:
        """A result, laid out for a person to read in a terminal.

        `solved_here` is the last equilibrium that the job kept, if it ran in this process. It is
        None if the job ran on a server, where the result's ids can be quoted from.
        """

    def fingerprint(self) -> str:
        """A digest that is equal for requests that differ only in spelling."""
        return hashlib.sha256(self.kind.encode() + canonical(self.request)).hexdigest()


class FileWork(Work):
    """Work on an uploaded file, whose options come as query parameters or flags.

    An option may repeat if its type admits a list. Every value arrives as text, so an option that
    stands for an object needs a validator that parses it.
    """

    def __init__(self, submission: Submission, limits: Limits) -> None:
        options = with_lists(self.request_type, submission.options)
        self.request = validate(self.request_type, options, from_text=True)
        if not submission.body.strip():
            raise InputError("The file is empty. Expected a table with one row for each sale.")
        unpack(submission.body, limits.max_body_bytes)  # Refuses an archive past the limit.
        self.file = submission.body
        self.limits = limits

    def fingerprint(self) -> str:
        return super().fingerprint() + hashlib.sha256(self.file).hexdigest()
