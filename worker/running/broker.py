"""Celery, used only to wake workers.

A message names a queue and no job. The worker that gets it claims that queue's oldest job from the
store, so a message that is lost or delivered twice does no harm. That is also why there are no
late acknowledgements, result backend or retries here: the store's leases do all of that.
"""

import logging
import math
from contextlib import suppress

import kombu
from celery import Celery

from worker.logs import log
from worker.settings import QUEUES, Queue, Settings
from worker.store.redis_url import celery_url

WAKE_TASK = "upshare.wake"


def broker_queue(queue: Queue) -> str:
    """Celery's name for the queue, which is also the key of its list in Redis."""
    return f"upshare:wake:{queue}"


def make_celery(settings: Settings) -> Celery:
    app = Celery("upshare", set_as_current=False, fixups=[])
    timeout = settings.redis_timeout_seconds
    app.conf.update(
        broker_read_url=celery_url(settings.redis_address),
        broker_write_url=celery_url(settings.redis_address),
        broker_transport_options={
            "ack_emulation": False,
            "socket_timeout": timeout,
            "socket_connect_timeout": timeout,
            "max_retries": 0,
            # Kombu leaves a silent server within twice this, plus a second.
            "health_check_interval": math.ceil(timeout),
        },
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        accept_content=["json"],
        # Declaring a queue would write keys outside our prefix, and fail while Redis is full.
        task_queues=[kombu.Queue(broker_queue(queue), no_declare=True) for queue in QUEUES],
        task_default_queue=broker_queue("solve"),
        task_ignore_result=True,
        task_publish_retry=False,
    )
    return app


class Waker:
    """Sends wake-up messages, from one thread at a time.

    It has its own connection, since Celery's pool would keep one that leads to a demoted primary.
    """

    def __init__(self, app: Celery) -> None:
        self._app = app
        self._connection: kombu.Connection | None = None
        self._failing = False

    def wake(self, queue: Queue, times: int = 1) -> None:
        try:
            for _ in range(times):
                self._send(queue)
        except Exception as error:  # Kombu passes on errors of many families.
            if not self._failing:
                log(logging.WARNING, "Could not wake a worker; the sweep will", reason=str(error))
            self._failing = True
        else:
            self._failing = False

    def _send(self, queue: Queue) -> None:
        # The old connection may date from before a restart or a failover, so a new one gets a try.
        if self._connection is not None:
            with suppress(Exception):
                return self._publish(self._connection, queue)
        self._connection = self._app.connection_for_write()
        return self._publish(self._connection, queue)

    def _publish(self, connection: kombu.Connection, queue: Queue) -> None:
        try:
            name = broker_queue(queue)
            self._app.send_task(WAKE_TASK, args=[queue], queue=name, connection=connection)
        except Exception:
            self._connection = None
            with suppress(Exception):
                connection.release()
            raise
