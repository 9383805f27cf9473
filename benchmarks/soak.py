"""Mixed jobs through two API processes and two workers, while workers and Redis are killed.

Exits with 1 if a job is lost or has two results, or if memory, connections or subscriptions grow.
"""

import os
import random
import signal
import statistics
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import click
import psutil

from benchmarks.report import print_header, print_row
from service.client import Client, Job, JobFailedError
from tests.harness.deployment import Deployment
from tests.harness.requests import ROOT, example, small_solve, timed_search

CLIENTS = 12
SALES = (ROOT / "examples" / "sales.csv").read_bytes()
# Small, so that it is full early, and any later growth is a leak.
CACHE_BYTES = 2**20


def mixed_request(rng: random.Random) -> tuple[str, object]:
    solve = small_solve(rng.random(), number=rng.randint(1, 4), trades=rng.randint(2, 12))
    mechanisms = [{"type": "raw"}, solve["mechanism"]]
    requests = [
        ("solve", solve),
        ("solve", example("solve-continuous") | {"mechanism": mechanisms[1], "epsilon": 0.05}),
        ("compare", {"model": solve["model"], "mechanisms": mechanisms}),
        ("optimize", timed_search(rng.uniform(0.1, 1.5))),
        ("fit", SALES),
    ]
    return rng.choices(requests, weights=[62, 10, 15, 10, 3])[0]


def follow(client: Client, seed: int) -> Job:
    """One job, from its submission to a quote."""
    job = client.submit(*mixed_request(random.Random(seed)))
    try:
        job = client.wait(job, timeout=300)
    except JobFailedError:
        return client.job(job)
    if equilibrium_id := getattr(job.result, "equilibrium_id", None):
        valuation = 20 if job.result.accuracy.guarantee != "exact" else 1
        client.quote(equilibrium_id, player=1, valuation=valuation)
    return job


class Chaos(threading.Thread):
    def __init__(self, deployment: Deployment, apis: list[psutil.Process]) -> None:
        super().__init__()
        self.done = threading.Event()
        self.kills: Counter[str] = Counter()
        self.samples: list[dict[str, float]] = []
        self._deployment, self._apis = deployment, apis
        # One worker is never killed, or a leak in it would not show.
        self._survivor, self._victim = deployment.worker(), deployment.worker()

    def run(self) -> None:
        rng, deployment = random.Random(0), self._deployment
        while not self.done.wait(rng.uniform(3, 7)):
            self._sample()
            target = rng.choice(["pool child", "worker", "Redis"])
            self.kills[target] += 1
            if target == "Redis":
                deployment.redis.kill()
                time.sleep(rng.uniform(0, 1))
                deployment.redis.start()
            elif target == "worker":
                self._victim.kill()
                self._victim = deployment.worker()
            else:
                with suppress(ProcessLookupError):
                    os.kill(rng.choice(self._victim.family()[1:]).pid, signal.SIGKILL)

    def _sample(self) -> None:
        redis = self._deployment.redis.client
        self.samples.append(
            {
                "Memory of an API process, MiB": _most_memory(self._apis),
                "Memory of a worker's process, MiB": _most_memory(self._survivor.family()),
                "Open files of an API process": max(each.num_fds() for each in self._apis),
                "Connections to Redis": len(redis.client_list()),
                "Subscriptions": len(redis.client_list("pubsub")),
            }
        )


def _most_memory(processes: list[psutil.Process]) -> float:
    return max(process.memory_info().rss for process in processes) / 2**20


@click.command(help=__doc__)
@click.option("--jobs", default=2000, show_default=True)
def main(jobs: int) -> None:
    with Deployment(lease_seconds=2, cache_bytes=CACHE_BYTES) as deployment:
        apis = [deployment.api(), deployment.api()]
        clients = [deployment.enter_context(Client(api.url, retries=10)) for api in apis]
        chaos = Chaos(deployment, [psutil.Process(api.process.pid) for api in apis])
        started = time.monotonic()
        chaos.start()
        try:
            with ThreadPoolExecutor(CLIENTS) as pool:
                ended = list(pool.map(lambda n: follow(clients[n % 2], n), range(jobs)))
        finally:
            chaos.done.set()
            chaos.join()
        seconds = time.monotonic() - started
        unchanged = sum(clients[0].job(job) == job for job in ended)
        stored = deployment.redis.client.zcard("upshare:jobs")

    statuses, again = Counter(job.status for job in ended), sum(job.attempts > 1 for job in ended)
    print(f"{jobs:,} jobs in {seconds:.0f} s: {dict(statuses)}; {again} ran again.")
    print(f"Kills: {dict(chaos.kills)}")
    rows = [("Jobs with one result", f"{jobs:,}", f"{unchanged:,}", unchanged == stored == jobs)]
    third = len(chaos.samples) // 3
    for name in chaos.samples[0]:
        series = [sample[name] for sample in chaos.samples]
        middle, last = (statistics.median(part) for part in (series[third:-third], series[-third:]))
        # Connections come and go with the clients, so a few more are no trend.
        flat = last <= middle * (1.05 if "Memory" in name else 1.25)
        rows.append(
            (name, "flat", f"{middle:.0f} in the middle third, {last:.0f} in the last", flat)
        )
    print_header()
    for row in rows:
        print_row(*row)
    sys.exit(not all(met for *_, met in rows))


if __name__ == "__main__":
    main()
