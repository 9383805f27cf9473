"""A worker: Celery's prefork pool, with a heartbeat and the sweep on its event loop."""

import gc
import logging
import os
import warnings
from pathlib import Path
from typing import Any

from billiard.process import current_process
from celery import Celery, bootsteps, signals
from celery.exceptions import SecurityWarning
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown

from worker.cgroups import core_limit
from worker.logs import flush_logs, log
from worker.running.attempt import retry_while_unavailable
from worker.running.broker import WAKE_TASK, broker_queue, make_celery
from worker.running.presence import Presence
from worker.running.slots import Slots, SpareSlot, process_name
from worker.running.sweep import Sweeper
from worker.settings import Queue, WorkerSettings
from worker.store.connections import Connection
from worker.warmup import warm_up

_SEARCH_NICENESS = 10


def run_worker(settings: WorkerSettings) -> int:
    """Take jobs until SIGTERM or Ctrl-C, then give back any that are running."""
    settings = settings.model_copy(update={"threads": settings.threads or core_limit()})
    # Before the fork: Celery kills a child that is slow to start, and children inherit the result.
    warm_up(settings.queues)
    gc.freeze()
    return _Worker(settings).run()


class _Worker:
    def __init__(self, settings: WorkerSettings) -> None:
        self._settings = settings
        self._redis = Connection(settings)
        self._app = make_celery(settings)
        self._sweeper = Sweeper(self._redis)
        self._presence = Presence(self._redis, self._app, process_name(), settings.queues)
        self._slots = Slots(self._redis, settings)
        self._spare = SpareSlot(self._slots)

    def run(self) -> int:
        settings = self._settings
        _configure(self._app, settings)
        self._attach_to_celery()
        pool = {"concurrency": settings.concurrency, "threads": settings.threads}
        log(logging.INFO, "Worker started", None, queues=settings.queues, **pool)
        worker = self._app.Worker(
            queues=[broker_queue(queue) for queue in settings.queues],
            consumer_cls=self._consumer_class(),
            quiet=True,
            redirect_stdouts=False,
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=True,
        )
        # Celery prints to standard output at shutdown, among the structured logs.
        with Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        worker.start()
        asked_to_stop = self._slots.shutting_down()
        self._slots.shut_down()
        self._spare.stop()
        self._presence.leave()
        flush_logs()
        return 0 if asked_to_stop else 1

    def _attach_to_celery(self) -> None:
        seconds = self._settings.sweep_seconds
        beat = self._beat

        @self._app.task(name=WAKE_TASK)
        def take_job(queue: Queue) -> None:
            self._slots.set_busy(_slot_number(), True)
            try:
                self._slots.run_next(queue)
            finally:
                self._slots.set_busy(_slot_number(), False)

        class Heartbeat(bootsteps.StartStopStep):
            """Starts and stops with the consumer: a worker is present only while it takes jobs."""

            requires = ("celery.worker.consumer.tasks:Tasks",)
            timer: Any = None

            def start(self, consumer: Any) -> None:
                # The sweep replaces messages. Kombu would dump to a file those it cannot put back.
                consumer.task_consumer.channel.qos.restore_at_shutdown = False
                beat()
                self.timer = consumer.timer.call_repeatedly(seconds, beat)

            def stop(self, consumer: Any) -> None:
                if self.timer:
                    self.timer.cancel()

        self._app.steps["consumer"].add(Heartbeat)
        signals.worker_shutting_down.connect(lambda **_: self._slots.shut_down(), weak=False)
        signals.worker_process_init.connect(self._prepare_child, weak=False)
        # With any receiver here, Celery leaves our logging as it is.
        signals.setup_logging.connect(lambda **_: None, weak=False)
        # Its advice against running as root names a flag of Celery's own command, not of ours.
        warnings.filterwarnings("ignore", category=SecurityWarning)

    def _consumer_class(self) -> type[Consumer]:
        wait_for_redis = self._wait_for_redis

        class PatientConsumer(Consumer):
            """Celery alone would wait up to 30 s between tries, or spin on a refusing server."""

            def ensure_connected(self, conn: Any) -> Any:
                wait_for_redis()
                return super().ensure_connected(conn)

        return PatientConsumer

    def _wait_for_redis(self) -> None:
        """Return once Redis would let Celery take messages. Raises Celery's error at shutdown."""

        def try_to_take() -> None:
            maybe_shutdown()
            self._redis.command("BRPOP", "upshare:wake:none", 0.001)

        retry_while_unavailable(try_to_take, give_up=lambda: False)

    def _prepare_child(self, **_: object) -> None:
        self._slots.set_busy(_slot_number(), False)  # It may replace one that was killed.
        if self._settings.queues == ["search"]:
            os.nice(_SEARCH_NICENESS)  # On a shared machine, quotes and solves come first.

    def _beat(self) -> None:
        if "solve" in self._settings.queues and not self._slots.shutting_down():
            self._spare.keep_running()
        self._sweeper.sweep()
        if not self._sweeper.outage:
            self._presence.beat(self._slots.any_free())


def _slot_number() -> int:
    """This child's place in Celery's pool, which a child that replaces it takes over."""
    return int(current_process().index)  # type: ignore[attr-defined]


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
