"""A worker: Celery's prefork pool, with a heartbeat and the sweep on its event loop."""

import gc
import logging
import mmap
import os
import secrets
import socket
import warnings
from pathlib import Path
from typing import Any

from celery import Celery, bootsteps, signals
from celery.exceptions import SecurityWarning

from worker.errors import StoppedError
from worker.logs import log
from worker.running.attempt import Attempt, persevere
from worker.running.broker import WAKE_TASK, broker_queue, make_celery
from worker.running.sweep import Sweeper
from worker.settings import Queue, WorkerSettings
from worker.store.claims import Claim
from worker.store.connections import Connection
from worker.warmup import warm_up

_SEARCH_NICENESS = 10


def _process_name() -> str:
    return f"{socket.gethostname()}:{os.getpid()}"


def run_worker(settings: WorkerSettings) -> int:
    """Take jobs until SIGTERM or Ctrl-C, then give back any that are running."""
    # Before the fork: Celery kills a child that is slow to start, and children inherit the result.
    warm_up(settings.queues)
    gc.freeze()
    connection, app = Connection(settings), make_celery(settings)
    sweeper = Sweeper(connection, app)
    _configure(app, settings)
    # Memory shared with the children. Unlike a lock, a killed child cannot leave it stuck.
    stop_flag = mmap.mmap(-1, 1)

    def shutting_down() -> bool:
        return stop_flag[0] == 1

    def on_shutdown(**_: object) -> None:
        stop_flag[0] = 1

    def on_child_start(**_: object) -> None:
        if settings.queues == ["search"]:
            os.nice(_SEARCH_NICENESS)  # On a shared machine, quotes and solves come first.

    @app.task(name=WAKE_TASK)
    def take_job(queue: Queue) -> None:
        token = secrets.token_hex(12)

        def take() -> Claim | None:
            return Claim.take(connection, queue, token, _process_name())

        try:
            claim = None if shutting_down() else persevere(take, shutting_down)
        except StoppedError:
            return
        if claim:
            Attempt(claim, settings, shutting_down).run()

    class Pulse(bootsteps.StartStopStep):
        """Starts and stops with the consumer, so a worker is present only while it takes jobs."""

        requires = ("celery.worker.consumer.tasks:Tasks",)
        timer: Any = None

        def start(self, consumer: Any) -> None:
            self.beat()
            self.timer = consumer.timer.call_repeatedly(settings.sweep_seconds, self.beat)

        def stop(self, consumer: Any) -> None:
            if self.timer:
                self.timer.cancel()

        def beat(self) -> None:
            sweeper.announce(_process_name(), settings.queues)
            sweeper.sweep()

    app.steps["consumer"].add(Pulse)
    signals.worker_shutting_down.connect(on_shutdown, weak=False)
    signals.worker_process_init.connect(on_child_start, weak=False)
    # With any receiver here, Celery leaves our logging as it is.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    # Its advice against running as root names a flag of Celery's own command, which is not ours.
    warnings.filterwarnings("ignore", category=SecurityWarning)
    log(logging.INFO, "Worker started", queues=settings.queues, concurrency=settings.concurrency)
    worker = app.Worker(
        queues=[broker_queue(queue) for queue in settings.queues],
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    with Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), 1)  # Celery prints there at shutdown, among the structured logs.
    worker.start()
    sweeper.announce(_process_name(), settings.queues, present=False)
    return 0 if shutting_down() else 1


def _configure(app: Celery, settings: WorkerSettings) -> None:
    longest_job = settings.job_timeout_seconds + settings.max_search_seconds
    app.conf.update(
        worker_pool="prefork",
        worker_pool_start_method="fork",
        worker_concurrency=settings.concurrency,
        worker_enable_remote_control=False,
        # A busy worker must leave messages for an idle one.
        worker_disable_prefetch=True,
        worker_prefetch_multiplier=1,
        worker_enable_prefetch_count_reduction=False,
        # This touches only late acknowledgements, of which there are none. Unset, it warns.
        worker_cancel_long_running_tasks_on_connection_loss=True,
        worker_proc_alive_timeout=60,
        # An attempt ends itself at its deadline. This frees the slot of a child that is frozen.
        task_time_limit=longest_job + 6 * settings.lease_seconds,
    )
