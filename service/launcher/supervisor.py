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
from service.launcher.embedded_redis import EmbeddedRedis, embedded_redis
from service.launcher.listening import listen, url_of
from service.settings import ServeSettings
from worker.errors import ReadOnlyError, UnavailableError
from worker.logs import log
from worker.settings import QUEUES
from worker.store.connections import Connection
from worker.store.server import refuse_unsuitable_server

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
        self._embedded: EmbeddedRedis | None = None
        self._stopping = False
        self._reason_not_ready = ""

    def run(self) -> None:
        """Returns after SIGTERM or Ctrl-C, with no process left."""
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            # Under nohup, a hang-up stays ignored.
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._stop)
        with ExitStack() as stack:
            listener = stack.enter_context(listen(self._settings))
            self._start_redis(stack)
            stack.callback(Child.stop_all, self._children)
            self._start_roles(listener)
            log(logging.INFO, "Starting. The first start compiles the solver, so takes longer")
            url = url_of(listener)
            with httpx.Client(base_url=url, timeout=0.5, trust_env=False, verify=False) as client:
                self._supervise(until=lambda: self._can_solve(client))
            if not self._stopping:
                print(_greeting(url + self._settings.root_path, self._settings.keyed), flush=True)
            self._supervise(until=lambda: False)

    def _stop(self, *_: object) -> None:
        self._stopping = True

    def _supervise(self, until: Callable[[], bool]) -> None:
        while not self._stopping and not until():
            if self._embedded:
                self._embedded.tend()
            for child in self._children:
                child.revive()
            time.sleep(_TICK_SECONDS)

    def _start_redis(self, stack: ExitStack) -> None:
        if self._settings.redis_url is None:
            server = self._embedded = stack.enter_context(embedded_redis(self._settings))
            self._settings = server.settings
            self._supervise(until=lambda: server.answers)
        else:
            self._wait_for_external_redis()
            refuse_unsuitable_server(self._settings)

    def _wait_for_external_redis(self) -> None:
        deadline = time.monotonic() + _EXTERNAL_REDIS_SECONDS
        with closing(Connection(self._settings)) as connection:
            while not self._stopping:
                try:
                    with suppress(ReadOnlyError):
                        connection.command("PING")
                    return
                except UnavailableError as error:
                    if time.monotonic() > deadline:
                        raise StartError(f"{error} Check --redis-url.") from None
                time.sleep(_TICK_SECONDS)

    def _start_roles(self, listener: socket.socket) -> None:
        # Not as flags, which anyone on the machine can read.
        environment = {f"UPSHARE_{name.upper()}": _as_text(value) for name, value in self._settings}

        def start(name: str, words: list[str], descriptors: list[int]) -> None:
            self._children.append(
                Child(name, lambda: [*_UPSHARE, *words], environment, descriptors)
            )

        start("API", ["api", "--socket", str(listener.fileno())], [listener.fileno()])
        for queue in QUEUES:
            start(f"{queue} worker", ["worker", "--queues", queue], [])

    def _can_solve(self, client: httpx.Client) -> bool:
        try:
            answer = client.get("/readyz").json()
        except (httpx.HTTPError, ValueError):
            return False
        if "workers" in answer:
            return bool(answer["workers"]["solve"])
        if answer["detail"] != self._reason_not_ready:
            self._reason_not_ready = answer["detail"]
            log(logging.INFO, "Not ready", reason=answer["detail"])
        return False


def _as_text(value: object) -> str:
    if isinstance(value, list):
        return ",".join(map(_as_text, value))
    if isinstance(value, SecretStr):
        return value.get_secret_value()
    return "" if value is None else str(value)


def _greeting(url: str, keyed: bool) -> str:
    key = ' -H "Authorization: Bearer $UPSHARE_API_KEY"' if keyed else ""
    return (
        f"\nUpshare is ready at {url}\n"
        f"The workbench is there, and the API's reference at {url}/docs. Ctrl-C stops it. Try:\n\n"
        f"curl -s {url}/v1/jobs/solve{key} -H 'Content-Type: application/json' "
        f"-H 'Prefer: wait=60' -d '{json.dumps(_FIRST_REQUEST)}'\n"
    )
