"""Jobs of every kind through two API processes and two workers, under kills and failovers.

Exits with 1 if a job is lost, ends twice, or fails for any reason but three kills; or if memory,
files or connections grow.
"""

import os
import random
import signal
import statistics
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import NamedTuple

import click
import psutil

from tests.harness.deployment import ReplicatedDeployment
from tests.harness.requests import ROOT, example, small_solve, timed_search
from upshare import Client, JobFailedError
from worker.kinds import KINDS

CLIENTS = 12
# Small, so that it is full early, and any later growth is a leak.
CACHE_BYTES = 2**20
MOST_MEMORY_GROWTH = 1.05
# Connections come and go with the clients, so a few more are no trend.
MOST_COUNT_GROWTH = 1.25
SALES = b"".join((ROOT / "examples" / "sales.csv").read_bytes().splitlines(keepends=True)[:1500])


class Outcome(NamedTuple):
    job_id: str
    kind: str
    status: str
    """Or `crashed`, for a job that failed because all of its attempts were cut short."""
    attempts: int
    digest: int
    """Of the whole job as its client first saw it ended."""

    @classmethod
    def of(cls, job) -> "Outcome":
        status = "crashed" if job.error and job.error.type.endswith(":crashed") else job.status
        return cls(job.id, job.kind, status, job.attempts, hash(job.model_dump_json()))


def mixed_request(rng: random.Random) -> tuple[str, object, dict[str, object]]:
    """A kind, a body and options. All are cheap, so that the run is about their number."""
    solve = small_solve(round(rng.random(), 3), number=rng.randint(1, 4), trades=rng.randint(2, 5))
    shared = solve["mechanism"]
    continuous = example("solve-continuous") | {"mechanism": shared, "epsilon": 0.05}
    open_chain = small_solve(shared["alpha"]) | {"model": example("solve")["model"]}
    open_chain["model"] |= {"trades": "open", "buyers": 0.6}
    weighted = [
        (78, "solve", solve, {}),
        (0.8, "solve", continuous, {}),
        (6, "solve", open_chain, {}),
        (12, "compare", {"model": solve["model"], "mechanisms": [{"type": "raw"}, shared]}, {}),
        (2, "optimize", timed_search(rng.uniform(0.05, 0.3)), {}),
        (0.4, "fit", SALES, {"levels": 10}),
        (0.5, "calibrate", SALES, {"levels": 10}),
        (0.3, "advise", SALES, {"levels": 10, "resamples": 2, "seed": rng.randrange(1000)}),
    ]
    return rng.choices(weighted, weights=[weight for weight, *_ in weighted])[0][1:]


def follow(client: Client, seed: int) -> Outcome:
    """One job, from its submission to a look at what it stored."""
    kind, body, options = mixed_request(random.Random(seed))
    job = client.submit(kind, body, options=options)
    try:
        job = client.wait(job, timeout=600)
    except JobFailedError as error:
        print(f"{job.id} ({kind}) failed: {error}", flush=True)
        return Outcome.of(client.job(job))
    if kind in ("solve", "optimize"):
        valuation = 20 if job.result.accuracy.guarantee != "exact" else 1
        asked = {"paid": 500} if job.result.accuracy.trades else {"valuation": valuation}
        client.quote(job.result.equilibrium_id, player=1, **asked)
    elif kind == "compare":
        client.equilibrium(job.result.rows[-1].equilibrium_id)
    elif kind == "advise":
        client.quote(job.result.recommended.equilibrium_id, player=1, paid=500)
    return Outcome.of(job)


class Chaos(threading.Thread):
    """Causes a fault every few seconds, and samples the processes that it spares."""

    def __init__(self, deployment: ReplicatedDeployment, apis: list[psutil.Process]) -> None:
        super().__init__()
        self.done = threading.Event()
        self.faults: Counter[str] = Counter()
        self.samples: list[dict[str, float]] = []
        self.ended_in_order = False
        self._deployment = deployment
        self._apis = apis
        # One worker is never killed, or a leak in it would not show.
        self._survivor = deployment.worker()
        self._victim = deployment.worker()

    def run(self) -> None:
        rng = random.Random(0)
        faults: dict[str, Callable[[random.Random], None]] = {
            "child killed": self._kill_child,
            "worker killed": self._kill_worker,
            "Redis killed": self._kill_redis,
            "failover": lambda _: self._deployment.fail_over(),
        }
        while not self.done.wait(rng.uniform(3, 7)):
            self._sample()
            name = rng.choice(list(faults))
            faults[name](rng)
            self.faults[name] += 1
        self.ended_in_order = True

    def _kill_child(self, rng: random.Random) -> None:
        with suppress(ProcessLookupError, IndexError):
            os.kill(rng.choice(self._victim.family()[1:]).pid, signal.SIGKILL)

    def _kill_worker(self, _: random.Random) -> None:
        self._victim.kill()
        self._victim = self._deployment.worker()

    def _kill_redis(self, rng: random.Random) -> None:
        self._deployment.redis.kill()
        time.sleep(rng.uniform(0, 1))
        self._deployment.redis.start()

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
    sizes = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            sizes.append(process.memory_info().rss)
    return max(sizes) / 2**20


def report_trends(samples: list[dict[str, float]]) -> bool:
    """Print each measure's median over the middle and the last third. True if all are flat."""
    print("\n| median | middle third | last third | flat |\n|---|---|---|---|")
    third = len(samples) // 3
    all_flat = True
    for name in samples[0]:
        series = [sample[name] for sample in samples]
        middle = statistics.median(series[third:-third])
        last = statistics.median(series[-third:])
        flat = last <= middle * (MOST_MEMORY_GROWTH if "Memory" in name else MOST_COUNT_GROWTH)
        print(f"| {name} | {middle:.0f} | {last:.0f} | {'yes' if flat else '**no**'} |")
        all_flat &= flat
    return all_flat


@click.command(help=__doc__)
@click.option("--jobs", type=click.IntRange(min=1000), default=2000, show_default=True)
def main(jobs: int) -> None:
    with ReplicatedDeployment(lease_seconds=3, cache_bytes=CACHE_BYTES) as deployment:
        apis = [deployment.api(), deployment.api()]
        clients = [deployment.enter_context(Client(api.url, retries=20)) for api in apis]
        chaos = Chaos(deployment, [psutil.Process(api.process.pid) for api in apis])
        started = time.monotonic()
        chaos.start()
        outcomes = []
        pool = ThreadPoolExecutor(CLIENTS)
        try:
            for outcome in pool.map(lambda seed: follow(clients[seed % 2], seed), range(jobs)):
                outcomes.append(outcome)
                if len(outcomes) % 1000 == 0:
                    print(f"{len(outcomes):,} after {time.monotonic() - started:.0f} s", flush=True)
        finally:
            pool.shutdown(cancel_futures=True)
            chaos.done.set()
            chaos.join()
        seconds = time.monotonic() - started
        unchanged = sum(Outcome.of(clients[0].job(each.job_id)) == each for each in outcomes)
        stored = deployment.redis.client.zcard("upshare:jobs")
        endings = int(apis[0].metric("upshare_jobs_total"))
        stored_bytes = apis[0].metric("upshare_stored_bytes")

    kinds = Counter(each.kind for each in outcomes)
    statuses = Counter(each.status for each in outcomes)
    again = sum(each.attempts > 1 for each in outcomes)
    print(f"{jobs:,} jobs in {seconds:.0f} s: {dict(kinds)}. {again} ran again.")
    print(f"Faults: {dict(chaos.faults)}. Redis holds {stored_bytes / jobs:,.0f} bytes a job.")
    print(f"Stored {stored:,}, endings {endings:,}, unchanged {unchanged:,}: {dict(statuses)}.")
    as_promised = statuses["succeeded"] + statuses["crashed"]
    each_ended_once = stored == endings == as_promised == unchanged == jobs
    is_flat = report_trends(chaos.samples)
    sys.exit(
        not (each_ended_once and is_flat and chaos.ended_in_order and set(kinds) == set(KINDS))
    )


if __name__ == "__main__":
    main()
