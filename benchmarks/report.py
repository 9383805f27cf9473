"""Timing, and the Markdown rows that the benchmarks print."""

import time
from collections.abc import Callable


def timed(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """The least of several timings, in seconds, after one run that compiles and warms caches."""
    work()
    return min(timed(work) for _ in range(repeats))


def print_header() -> None:
    print("\n| work | target | measured | met |\n|---|---|---|---|")


def print_row(work: str, target: str, measured: str, met: bool) -> None:
    print(f"| {work} | {target} | {measured} | {'yes' if met else '**no**'} |", flush=True)
