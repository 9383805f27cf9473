"""The service against an empty FastAPI route and an empty Celery task, with default settings."""

import http.client
import json
import random
import selectors
import socket
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import date, timedelta
from urllib.parse import urlsplit

import numpy as np

from benchmarks.empty_servers import empty_celery
from benchmarks.report import print_header, print_row, timed
from tests.harness.deployment import Api, Deployment
from tests.harness.requests import ROOT, small_solve

CONNECTIONS = 32
ROUNDS = 41
JSON = {"Content-Type": "application/json"}


@contextmanager
def empty_server(role: str, place: object, descriptors: tuple[int, ...] = ()) -> Iterator[None]:
    command = [sys.executable, "-W", "ignore", "-m", "benchmarks.empty_servers", role, str(place)]
    with subprocess.Popen(command, pass_fds=descriptors, stdout=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.terminate()


def throughput(port: int, paths: list[str], seconds: float = 0.4) -> float:
    """Requests a second. Raw sockets, because an HTTP client is slower than the server."""
    requests = [f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode() for path in paths]
    with ExitStack() as stack:
        selector = stack.enter_context(selectors.DefaultSelector())
        for _ in range(CONNECTIONS):
            connection = stack.enter_context(socket.create_connection(("127.0.0.1", port)))
            selector.register(connection, selectors.EVENT_READ, bytearray())
            connection.sendall(requests[0])
        answers, started = 0, time.perf_counter()
        while (elapsed := time.perf_counter() - started) < seconds:
            for key, _ in selector.select():
                key.data.extend(key.fileobj.recv(65536))
                if key.data.endswith(b"}"):
                    assert key.data.startswith(b"HTTP/1.1 200"), key.data
                    key.data.clear()
                    answers += 1
                    key.fileobj.sendall(requests[answers % len(requests)])
    return answers / elapsed


def quote_paths(api: Api, states: int) -> list[str]:
    model = {"type": "random_walk", "trades": 10, "support": [*range(states)], "start": 0}
    request = {"model": model | {"steps": {"-1": 0.5, "1": 0.5}}, "mechanism": {"type": "average"}}
    path = f"/v1/equilibria/{api.result('solve', request)['equilibrium_id']}/quote"
    rng = random.Random(0)
    return [
        f"{path}?player={rng.randrange(10)}&valuation={rng.uniform(0, states - 1):.2f}&decimals=2"
        for _ in range(5000)
    ]


def paid_quote_paths(api: Api) -> list[str]:
    """Quotes by a dated price paid, from the model that the example's sales calibrate to."""
    job = api.post("/v1/jobs/calibrate", content=(ROOT / "examples" / "sales.csv").read_bytes())
    model = api.ended(job.json()["id"])["result"]["model"]
    request = {"model": model, "mechanism": {"type": "tbds", "alpha": 0.4}}
    path = f"/v1/equilibria/{api.result('solve', request)['equilibrium_id']}/quote"
    rng = random.Random(0)
    return [
        f"{path}?player={rng.randrange(10)}&decimals=2"
        f"&paid={rng.choice(model['price_levels']) * rng.uniform(0.9, 1.1):.2f}"
        f"&paid_on={date(2023, 1, 1) + timedelta(rng.randrange(1000))}"
        for _ in range(5000)
    ]


def measure_quotes(api: Api) -> None:
    workloads = {
        "by valuation, L = 20": quote_paths(api, 20),
        "by valuation, L = 100,000": quote_paths(api, 100_000),
        "by a dated price paid, on a calibrated model": paid_quote_paths(api),
    }
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port, empty_port = urlsplit(api.url).port, listener.getsockname()[1]
        with empty_server("api", listener.fileno(), (listener.fileno(),)):
            for name, paths in workloads.items():
                rounds = [
                    (throughput(port, paths), throughput(empty_port, ["/"])) for _ in range(ROUNDS)
                ]
                ours, empty = np.median(rounds, axis=0)
                # Round by round, since a machine's speed drifts over the seconds that this takes.
                ratio = statistics.median(quotes / nothing for quotes, nothing in rounds)
                print_row(
                    f"Cached quotes, {name}",
                    "≥ 0.85× an empty FastAPI route",
                    f"{ratio:.2f}× ({ours:,.0f} against {empty:,.0f} a second)",
                    ratio >= 0.85,
                )


def measure_small_solve(deployment: Deployment, api: Api) -> None:
    connection = http.client.HTTPConnection(urlsplit(api.url).netloc)

    def solve() -> None:
        request = json.dumps(small_solve(random.random(), trades=5))  # Never a stored one.
        connection.request("POST", "/v1/jobs/solve", request, JSON | {"Prefer": "wait=60"})
        assert json.load(connection.getresponse())["status"] == "succeeded"

    celery = empty_celery(str(deployment.redis.socket))
    with empty_server("worker", deployment.redis.socket):
        rounds = [
            (timed(solve), timed(lambda: celery.send_task("nothing").get(60))) for _ in range(400)
        ]
    ours, empty = np.median(rounds[100:], axis=0)
    print_row(
        "A small solve, from POST to result",
        "≤ 3× an empty Celery task",
        f"{ours / empty:.1f}× ({ours * 1e3:.1f} against {empty * 1e3:.1f} ms)",
        ours / empty <= 3,
    )


def measure_backlog(deployment: Deployment, api: Api, jobs: int = 500) -> None:
    ids = [api.submit("solve", small_solve(random.random(), trades=5)) for _ in range(jobs)]
    deployment.worker(queues="solve", threads="")
    seconds = timed(lambda: api.get(f"/v1/jobs/{ids[-1]}", headers={"Prefer": "wait=60"}))
    assert api.job(ids[-1])["status"] == "succeeded"
    print_row("A backlog of small solves, one worker", "", f"{jobs / seconds:.0f} a second", True)


def measure_quotes_during_upload(api: Api) -> None:
    path, size = quote_paths(api, 20)[0], 1200
    rows = np.random.default_rng(0).dirichlet(np.ones(size), size).tolist()
    model = {"type": "discrete", "trades": 2, "support": [*range(size)], "transition": rows}
    body = json.dumps({"model": model | {"start": 0}, "mechanism": {"type": "raw"}}).encode()
    upload = threading.Thread(
        target=lambda: api.post("/v1/jobs/solve", content=body, headers=JSON).raise_for_status()
    )
    started, waits = time.perf_counter(), []
    upload.start()
    while upload.is_alive():
        waits.append(timed(lambda: api.get(path).raise_for_status()))
    seconds = time.perf_counter() - started
    print_row(
        f"The slowest quote while {len(body) / 2**20:.0f} MiB of JSON is accepted",
        "≤ 0.1× that time",
        f"{max(waits) / seconds:.2f}× ({max(waits) * 1e3:.0f} ms of {seconds:.1f} s; "
        f"median {statistics.median(waits) * 1e3:.1f} ms)",
        max(waits) <= 0.1 * seconds,
    )


def main() -> None:
    print_header()
    with Deployment() as deployment:
        api = deployment.api()
        measure_backlog(deployment, api)
        measure_small_solve(deployment, api)
        measure_quotes(api)
        measure_quotes_during_upload(api)


if __name__ == "__main__":
    main()
