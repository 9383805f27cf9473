"""What a worker does for its queues at every heartbeat."""

import logging

from celery import Celery
from redis import ResponseError

from worker.errors import UnavailableError
from worker.logs import log
from worker.running.broker import Waker, broker_queue
from worker.settings import Queue
from worker.store.claims import abilities
from worker.store.connections import Connection, milliseconds

_MOST_WAKES = 500


class Presence:
    def __init__(self, connection: Connection, app: Celery, name: str, queues: list[Queue]) -> None:
        self._redis = connection
        self._waker = Waker(app)
        self._name = name
        self._queues = queues
        self._with_newer_jobs: set[Queue] = set()

    def beat(self, has_free_slot: bool) -> None:
        """Count the worker as present for three sweeps, and replace its queues' lost messages.

        It asks only for jobs that it could start now. So a job of a later release causes no
        messages until a worker of that release is free to take it.
        """
        try:
            self._announce(3 * self._redis.settings.sweep_seconds)
            for queue in self._queues:
                self._replace_lost_messages(queue, _MOST_WAKES if has_free_slot else 0)
        except (UnavailableError, ResponseError) as error:
            log(logging.DEBUG, "Could not send a heartbeat", reason=str(error))

    def leave(self) -> None:
        try:
            self._announce(0)
        except (UnavailableError, ResponseError) as error:
            log(logging.DEBUG, "Could not sign off", reason=str(error))

    def _announce(self, seconds: float) -> None:
        self._redis.run("heartbeat", self._name, milliseconds(seconds), *self._queues)

    def _replace_lost_messages(self, queue: Queue, most: int) -> None:
        lost, newer = self._redis.run("match_wakes", queue, broker_queue(queue), most, *abilities())
        if lost:
            self._waker.wake(queue, lost)
        if newer and queue not in self._with_newer_jobs:
            message = "Jobs from a later release wait for a worker of that release"
            log(logging.WARNING, message, queue=queue, jobs=newer)
            self._with_newer_jobs.add(queue)
        elif most and not newer:
            self._with_newer_jobs.discard(queue)
