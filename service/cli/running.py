"""Run one job, in this process or on a server, with a progress bar and a gentle Ctrl-C."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from solver.exact.equilibrium import Equilibrium
from upshare import Client, JobFailedError, models
from worker.errors import StoppedError
from worker.kinds.base import Context, JobProgress, Submission, Work
from worker.results import Answer
from worker.settings import Limits
from worker.store.records import EquilibriumRecord

_POLL_SECONDS = 0.3


class Watcher(Context):
    """Shows a job's progress on a terminal. `cancelled` is set by Ctrl-C."""

    def __init__(self, threads: int | None) -> None:
        super().__init__(threads)
        console = Console(stderr=True)
        text = TextColumn("{task.description}", markup=False)
        self._bar = Progress(
            BarColumn(),
            TaskProgressColumn(),
            TimeElapsedColumn(),
            text,
            console=console,
            transient=True,
            disable=not console.is_terminal,
        )
        self._task = self._bar.add_task("Starting", total=1)
        self.equilibrium: Equilibrium | None = None
        """The last equilibrium that was solved in this process."""

    def keep(self, record: EquilibriumRecord) -> None:
        self.equilibrium = record.equilibrium

    def report(self, progress: JobProgress | models.JobProgress) -> None:
        best = "" if progress.best_value is None else f", best {progress.best_value:,.6g}"
        text = progress.message + best
        self._bar.update(self._task, completed=progress.fraction, description=text)

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Show the bar. The first Ctrl-C asks the job to stop, and a second ends the command."""

        def interrupt(*_: object) -> None:
            if self.cancelled:
                raise KeyboardInterrupt
            self.cancelled = True

        before = signal.signal(signal.SIGINT, interrupt)
        try:
            with self._bar:
                yield
        finally:
            signal.signal(signal.SIGINT, before)


def run_here(
    work: type[Work], submission: Submission, limits: Limits, watcher: Watcher
) -> Answer | None:
    """None if the job was cancelled with nothing to show."""
    try:
        return work(submission, limits).run(watcher)
    except StoppedError:
        return None


def run_there(
    work: type[Work], submission: Submission, client: Client, watcher: Watcher
) -> Answer | None:
    """Submit the job to a server and follow it. None if it was cancelled with nothing to show."""
    job = client.submit(work.kind, submission.body, options=submission.options)
    while not job.ended:
        watcher.report(job.progress)
        job = client.cancel(job) if watcher.cancelled else client.job(job, wait=_POLL_SECONDS)
    if job.error:
        raise JobFailedError(job.error)
    return work.result_type.model_validate(job.result.model_dump()) if job.result else None
