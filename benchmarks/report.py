"""Timing, and the Markdown rows that the benchmarks print."""

import time
from collections.abc import Callable


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """The least of several timings, in seconds, after one run that compiles and warms caches."""
    work()
    timings = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        timings.append(time.perf_counter() - started)
    return min(timings)


def print_header() -> None:
    print("\n| work | target | measured | met |\n|---|---|---|---|")


def print_row(work: str, target: str, measured: str, met: bool) -> None:
    print(f"| {work} | {target} | {measured} | {'yes' if met else '**no**'} |", flush=True)
