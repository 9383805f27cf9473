"""Celery, used only to wake workers.

A message names a queue and no job. The worker that gets it claims that queue's oldest job from the
store, so a message that is lost or delivered twice does no harm. That is also why there are no
late acknowledgements, result backend or retries here: the store's leases do all of that.
"""

import logging

from celery import Celery

from worker.logs import log
from worker.settings import Queue, Settings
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
        },
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        accept_content=["json"],
        task_ignore_result=True,
        task_publish_retry=False,
    )
    return app


def wake(app: Celery, queue: Queue, times: int = 1) -> None:
    try:
        for _ in range(times):
            app.send_task(WAKE_TASK, args=[queue], queue=broker_queue(queue))
    except Exception as error:  # Kombu passes on errors of many families.
        log(logging.WARNING, "Could not wake a worker; the sweep will", reason=str(error))
