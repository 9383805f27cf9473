"""Prometheus metrics. The counters live in Redis, so any API process reports for all of them."""

import asyncio
import secrets
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import product

from prometheus_client import generate_latest
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector

from worker.errors import FullError, ReadOnlyError, UnavailableError
from worker.kinds import KINDS
from worker.store.census import (
    DROPPED_LINES,
    Census,
    add_counters,
    read_counters,
    read_memory,
    take_census,
)
from worker.store.connections import AsyncConnection
from worker.store.jobs import ENDINGS

# A bucket is stored as the exponent of its upper bound, a power of 2 in seconds.
_REQUEST_BUCKETS = range(-12, 7)
_JOB_BUCKETS = range(-8, 13)
_BOUNDS = [2.0**exponent for exponent in _REQUEST_BUCKETS]
_METHODS = {"GET", "HEAD", "POST", "PUT", "DELETE"}


class RequestCounters:
    """This process's requests, until they are added to the totals."""

    def __init__(self, connection: AsyncConnection) -> None:
        self._redis = connection
        self._seconds: defaultdict[tuple[str, str, int, int], float] = defaultdict(float)
        self._counts: defaultdict[tuple[str, str, int, int], int] = defaultdict(int)
        self._sender = secrets.token_hex(8)
        self._batch = 1
        self._unconfirmed: Mapping[str, float] = {}

    def count(self, method: str, route: str, status: int, seconds: float) -> None:
        cell = (method, route, status, bisect_left(_BOUNDS, seconds))
        self._counts[cell] += 1
        self._seconds[cell] += seconds

    async def flush(self) -> None:
        # A batch with no answer may yet have been counted, so it goes again under its own number.
        self._unconfirmed = self._unconfirmed or self._take()
        if self._unconfirmed:
            batch = self._batch
            await add_counters(self._redis, self._sender, batch, self._unconfirmed)
            if batch == self._batch:
                self._batch = batch + 1
                self._unconfirmed = {}

    def _take(self) -> Mapping[str, float]:
        increments: defaultdict[str, float] = defaultdict(float)
        for cell, count in self._counts.items():
            method, route, status, bucket = cell
            method = method if method in _METHODS else "other"
            increments[f"requests|{method}|{route}|{status}"] += count
            increments[f"request_duration|{route}|{_REQUEST_BUCKETS.start + bucket}"] += count
            increments[f"request_duration_sum|{route}"] += self._seconds[cell]
        self._counts.clear()
        self._seconds.clear()
        return increments


async def scrape(connection: AsyncConnection, counters: RequestCounters) -> bytes:
    try:
        async with asyncio.timeout(connection.settings.redis_timeout_seconds):
            with suppress(ReadOnlyError):
                await counters.flush()
            snapshot = _Snapshot(
                await read_counters(connection),
                await take_census(connection),
                await read_memory(connection),
            )
    except (UnavailableError, TimeoutError):
        snapshot = _Snapshot({}, None, None)
    return generate_latest(snapshot)


class _Snapshot(Collector):
    def __init__(
        self, counters: Mapping[str, float], census: Census | None, memory: tuple[int, int] | None
    ) -> None:
        self._census = census
        self._memory = memory
        self._families: defaultdict[str, dict[tuple[str, ...], float]] = defaultdict(dict)
        # A series that starts at 0 lets `increase` see the first event.
        self._families["job_retries"] = {(kind,): 0.0 for kind in KINDS}
        self._families["jobs"] = dict.fromkeys(product(KINDS, ENDINGS), 0.0)
        self._families[DROPPED_LINES] = {(): 0.0}
        for name, value in sorted(counters.items()):
            family, *labels = name.split("|")
            self._families[family][tuple(labels)] = value

    def collect(self) -> Iterator[Metric]:
        census = self._census
        yield GaugeMetricFamily("upshare_redis_up", "1 if Redis answers.", int(census is not None))
        if census is None:
            return
        yield self._counter("requests", "HTTP requests.", ["method", "route", "status"])
        yield self._histogram("request_duration", "Time to answer.", "route", _REQUEST_BUCKETS)
        yield self._counter("jobs", "Jobs that have ended.", ["kind", "status"])
        yield self._counter("job_retries", "Jobs queued again after a lapsed lease.", ["kind"])
        yield self._histogram("job_duration", "From first start to end.", "kind", _JOB_BUCKETS)
        yield GaugeMetricFamily("upshare_jobs_running", "Jobs that run now.", census.running)
        yield self._counter(DROPPED_LINES, "Lines that standard error did not take.", [])
        refusal = census.write_refusal
        yield GaugeMetricFamily("upshare_redis_writable", "1 if Redis takes new data.", not refusal)
        yield GaugeMetricFamily(
            "upshare_redis_full", "1 if Redis has no room.", isinstance(refusal, FullError)
        )
        if self._memory:
            used, limit = self._memory
            yield GaugeMetricFamily("upshare_stored_bytes", "The memory that Redis uses.", used)
            yield GaugeMetricFamily("upshare_storage_limit_bytes", "Its maxmemory, or 0.", limit)
        for name, meaning, counts in (
            ("upshare_queue_depth", "Jobs that wait.", census.waiting),
            ("upshare_oldest_waiting_job_seconds", "The oldest one's age.", census.oldest_seconds),
            ("upshare_workers", "Workers that take jobs.", census.workers),
        ):
            gauge = GaugeMetricFamily(name, meaning, labels=["queue"])
            for queue, count in counts.items():
                gauge.add_metric([queue], count)
            yield gauge

    def _counter(self, family: str, meaning: str, labels: Sequence[str]) -> Metric:
        counter = CounterMetricFamily(f"upshare_{family}", meaning, labels=labels)
        for values, count in self._families[family].items():
            counter.add_metric(values, count)
        return counter

    def _histogram(self, family: str, meaning: str, label: str, exponents: range) -> Metric:
        histogram = HistogramMetricFamily(f"upshare_{family}_seconds", meaning, labels=[label])
        cells = self._families[family].items()
        for (value,), total in self._families[f"{family}_sum"].items():
            counts = [(int(exponent), count) for (each, exponent), count in cells if each == value]
            buckets = [
                (str(2.0**top), sum(count for at, count in counts if at <= top))
                for top in exponents
            ]
            buckets.append(("+Inf", sum(count for _, count in counts)))
            histogram.add_metric([value], buckets, total)
        return histogram
