"""Start Redis, the workers and the API; keep them running; stop them in order."""

import json
import logging
import signal
import socket
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress

import httpx
from pydantic import SecretStr

from service.errors import StartError
from service.launcher.children import Child
from service.launcher.embedded_redis import embedded_redis
from service.launcher.listening import listen, url_of
from service.settings import ServeSettings
from worker.errors import UnavailableError
from worker.logs import log
from worker.settings import QUEUES
from worker.store.connections import Connection

_TICK_SECONDS = 0.1
_EXTERNAL_REDIS_SECONDS = 5
# -P keeps the working folder, which may hold a `service` of the user's own, off the import path.
_UPSHARE = (sys.executable, "-P", "-m", "service")
_FIRST_REQUEST = {
    "model": {"type": "paper", "number": 1, "trades": 5},
    "mechanism": {"type": "average"},
}


class Supervisor:
    def __init__(self, settings: ServeSettings) -> None:
        self._settings = settings
        self._children: list[Child] = []
        self._stopping = False

    def run(self) -> None:
        """Returns after SIGTERM or Ctrl-C, with no process left."""
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            # Under nohup, a hang-up stays ignored.
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._stop)
        with ExitStack() as stack:
            listener = stack.enter_context(listen(self._settings))
            self._start_redis(stack)
            roles: list[Child] = []
            stack.callback(Child.stop_all, roles)
            self._start_roles(listener, roles)
            self._children += roles
            log(logging.INFO, "Starting. The first start compiles the solver, so takes longer")
            url = url_of(listener)
            with httpx.Client(base_url=url, timeout=0.5, trust_env=False, verify=False) as client:
                self._supervise(until=lambda: _can_solve(client))
            if not self._stopping:
                print(_greeting(url, self._settings.keyed), flush=True)
            self._supervise(until=lambda: False)

    def _stop(self, *_: object) -> None:
        self._stopping = True

    def _supervise(self, until: Callable[[], bool]) -> None:
        while not self._stopping and not until():
            for child in self._children:
                child.revive()
            time.sleep(_TICK_SECONDS)

    def _start_redis(self, stack: ExitStack) -> None:
        settings, server = self._settings, None
        if settings.redis_url is None:
            server, url = stack.enter_context(embedded_redis(settings.data_dir))
            self._settings = settings.model_copy(update={"redis_url": SecretStr(url)})
            self._children.append(server)
        deadline = time.monotonic() + _EXTERNAL_REDIS_SECONDS
        with closing(Connection(self._settings)) as connection:
            while not self._stopping:
                try:
                    connection.command("PING")
                    return
                except UnavailableError as error:
                    if server and not server.alive:
                        reason = settings.data_dir / "redis.log"
                        raise StartError(f"Redis did not start. See {reason}.") from None
                    if not server and time.monotonic() > deadline:
                        raise StartError(f"{error} Check --redis-url.") from None
                time.sleep(_TICK_SECONDS)

    def _start_roles(self, listener: socket.socket, roles: list[Child]) -> None:
        # Not as flags, which anyone on the machine can read.
        environment = {f"UPSHARE_{name.upper()}": _as_text(value) for name, value in self._settings}
        command = [*_UPSHARE, "api", "--socket", str(listener.fileno())]
        roles.append(Child("API", command, environment, [listener.fileno()]))
        for queue in QUEUES:
            command = [*_UPSHARE, "worker", "--queues", queue]
            roles.append(Child(f"{queue} worker", command, environment))


def _as_text(value: object) -> str:
    if isinstance(value, list):
        return ",".join(map(_as_text, value))
    if isinstance(value, SecretStr):
        return value.get_secret_value()
    return "" if value is None else str(value)


def _can_solve(client: httpx.Client) -> bool:
    with suppress(httpx.HTTPError):
        return bool(client.get("/readyz").raise_for_status().json()["workers"]["solve"])
    return False


def _greeting(url: str, keyed: bool) -> str:
    key = ' -H "Authorization: Bearer $UPSHARE_API_KEY"' if keyed else ""
    return (
        f"\nUpshare is ready at {url}\n"
        f"The workbench is there, and the API's reference at {url}/docs. Ctrl-C stops it. Try:\n\n"
        f"curl -s {url}/v1/jobs/solve{key} -H 'Content-Type: application/json' "
        f"-H 'Prefer: wait=60' -d '{json.dumps(_FIRST_REQUEST)}'\n"
    )
