"""The commands that run the service. Each imports only what its own role needs."""

import os
import signal
import socket
import sys
from collections.abc import Callable
from typing import Any, TypeVar

import click

from service.cli.flags import flags_for, load_settings
from service.launcher.listening import listen
from service.settings import ApiSettings, ServeSettings
from worker.logs import configure_logging
from worker.settings import Settings, WorkerSettings
from worker.store.server import refuse_unsuitable_server

Role = TypeVar("Role", bound=Settings)

_EPILOG = "Each option is also an environment variable: --max-trades is UPSHARE_MAX_TRADES."


@click.command(epilog=_EPILOG)
@flags_for(ServeSettings)
def serve(**flags: Any) -> None:
    from service.launcher.supervisor import Supervisor

    settings = load_settings(ServeSettings, flags)
    configure_logging(settings)
    Supervisor(settings).run()


@click.command(epilog=_EPILOG)
@flags_for(ApiSettings)
@click.option("--socket", "descriptor", type=int, hidden=True)
def api(descriptor: int | None, **flags: Any) -> None:
    settings = _prepare(ApiSettings, flags, sys.exit)
    listener = listen(settings) if descriptor is None else socket.socket(fileno=descriptor)
    from service.api.server import run_api

    run_api(settings, listener)


@click.command(epilog=_EPILOG)
@flags_for(WorkerSettings)
def worker(**flags: Any) -> None:
    # An exception would be lost, or do harm, if it came while the solver is being compiled.
    settings = _prepare(WorkerSettings, flags, os._exit)
    from worker.running.process import run_worker

    sys.exit(run_worker(settings))


def _prepare(schema: type[Role], flags: dict[str, Any], leave: Callable[[int], object]) -> Role:
    settings = load_settings(schema, flags)
    if settings.redis_url is None:
        raise click.ClickException(
            "Give --redis-url or UPSHARE_REDIS_URL, or use `upshare serve`, which brings its own."
        )
    configure_logging(settings)
    refuse_unsuitable_server(settings)
    # For the time before and after the role's own handlers. A container's first process has none.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: leave(0))
    return settings
