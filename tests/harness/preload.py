"""What the fork server loads once, so that each API process and worker starts at once."""

from importlib import import_module

from worker.settings import QUEUES
from worker.warmup import warm_up

for name in (
    "celery.apps.worker",
    "celery.concurrency.prefork",
    "celery.worker.consumer",
    "kombu.transport.redis",
    "service.api.server",
    "service.cli.roles",
    "worker.running.process",
    "tests.harness.processes",
):
    import_module(name)
warm_up(QUEUES)
