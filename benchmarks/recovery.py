"""How long the service takes to react to faults and to its users, with default settings."""

import os
import signal
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import psutil

from benchmarks.report import print_header, print_row
from tests.harness.deployment import Api, Deployment, ReplicatedDeployment
from tests.harness.processes import eventually
from tests.harness.requests import slow_solve, small_solve, timed_search


class Stopwatch:
    def __init__(self, work: str, most_seconds: float) -> None:
        self._work = work
        self._most = most_seconds

    def __enter__(self) -> None:
        self._started = time.perf_counter()

    def __exit__(self, error: object, *_: object) -> None:
        seconds = time.perf_counter() - self._started
        met = not error and seconds <= self._most
        print_row(self._work, f"≤ {self._most:g} s", f"{seconds:.2f} s", met)


def start_search(api: Api) -> str:
    job_id = api.submit("optimize", timed_search(600))
    api.job_when(job_id, lambda job: job["progress"]["best_value"])
    return job_id


def measure_workers(deployment: Deployment, api: Api) -> None:
    worker = deployment.worker()
    job_id = start_search(api)
    os.kill(deployment.holder(job_id), signal.SIGKILL)
    with Stopwatch("A job runs again after its pool child is killed", 30):
        api.running(job_id, 2)
    spare = deployment.worker()
    worker.kill()
    with Stopwatch("A job runs again after its worker is killed", 30):
        api.running(job_id, 3)
    api.post(f"/v1/jobs/{job_id}/cancel")

    job_id = start_search(api)
    with Stopwatch("A cancelled search hands in its best", 2):
        api.post(f"/v1/jobs/{job_id}/cancel")
        assert api.ended(job_id)["result"]
    backlog = [api.submit("optimize", timed_search(600)) for _ in range(10)]
    api.running(backlog[1])
    with Stopwatch("A worker with a backlog exits on SIGTERM", 5):
        os.kill(spare.pid, signal.SIGTERM)
        assert spare.exit_code() == 0
    for job_id in backlog:
        api.post(f"/v1/jobs/{job_id}/cancel")


def measure_alias(deployment: Deployment, api: Api) -> None:
    deployment.worker()
    other = deployment.api()
    old, new = (api.result("solve", small_solve(alpha))["equilibrium_id"] for alpha in (0.1, 0.2))
    api.put("/v1/aliases/live", json={"equilibrium_id": old})
    other.get("/v1/equilibria/live")
    with Stopwatch("Another API process follows a moved alias", 1):
        api.put("/v1/aliases/live", json={"equilibrium_id": new})
        eventually(lambda: other.get("/v1/equilibria/live").json()["equilibrium_id"] == new)


def measure_outages(deployment: Deployment, api: Api) -> None:
    for state, number in (("frozen", signal.SIGSTOP), ("down", signal.SIGKILL)):
        deployment.redis.signal(number)
        with Stopwatch(f"503 when Redis is {state}", 2):
            assert api.post("/v1/jobs/solve", json=small_solve()).status_code == 503


def measure_small_solve() -> None:
    with Deployment() as deployment:
        api = deployment.api()
        deployment.worker(queues="solve", threads="")
        api.solved(small_solve(0.1))
        for _ in range(2):
            api.running(api.submit("solve", slow_solve()))
        with Stopwatch("A small solve, while two large ones run", 1):
            api.solved(small_solve(0.2))


def measure_failover() -> None:
    with ReplicatedDeployment() as deployment:
        api = deployment.api()
        deployment.worker()
        api.solved(small_solve(0.1))
        deployment.fail_over()
        with Stopwatch("A solve after a failover that demotes the primary", 10):
            api.solved(small_solve(0.2))
        deployment.wait_for_replica()
        deployment.redis.signal(signal.SIGSTOP)
        deployment.promote()
        with Stopwatch("A solve after a failover from a primary that is silent", 10):
            eventually(lambda: api.get("/v1/jobs?limit=1").is_success)
            api.solved(small_solve(0.3))


def measure_uploads() -> None:
    body = b"item,price\n".ljust(29 * 2**20, b"\n")
    with Deployment() as deployment, ThreadPoolExecutor(24) as pool:
        api = deployment.api()
        process = psutil.Process(api.process.pid)
        idle = peak = process.memory_info().rss
        posts = [pool.submit(api.post, "/v1/jobs/fit", content=body) for _ in range(24)]
        while not all(post.done() for post in posts):
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.005)
        statuses = dict(Counter(post.result().status_code for post in posts))
    growth = (peak - idle) / 2**20
    work = "An API process's growth under 24 uploads of 29 MiB at once"
    print_row(work, "≤ 384 MiB", f"{growth:.0f} MiB, with the statuses {statuses}", growth <= 384)


def main() -> None:
    print_header()
    with Deployment() as deployment:
        api = deployment.api()
        for measure in (measure_workers, measure_alias, measure_outages):
            measure(deployment, api)
    measure_small_solve()
    measure_failover()
    measure_uploads()


if __name__ == "__main__":
    main()
