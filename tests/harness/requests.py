"""Requests that many tests need."""

import json
from pathlib import Path

ROOT = Path(__file__).parents[2]


def example(name):
    return json.loads((ROOT / "examples" / f"{name}.json").read_text())


def cases(name):
    return json.loads((ROOT / "tests" / "cases" / f"{name}.json").read_text())["cases"]


def small_solve(alpha=0.5, **model):
    return {
        "model": {"type": "paper", "number": 1, "trades": 3, **model},
        "mechanism": {"type": "tbds", "alpha": alpha},
    }


def wide_solve(seed, trades=12, states=30_000):
    """Its equilibrium takes 24 bytes for each trade and state: by default, several commands."""
    model = {"type": "random_walk", "trades": trades, "steps": {"0": 1}, "start": seed}
    return {
        "model": model | {"support": [*range(seed, seed + states)]},
        "mechanism": {"type": "raw"},
    }


def timed_search(seconds):
    """A search that cannot reach its bound, and so lasts as long as it is told to."""
    return {
        "model": {"type": "paper", "number": 4, "trades": 8},
        "max_evaluations": 10**9,
        "time_limit_seconds": seconds,
    }


def brief_search():
    """Ends at once, but unlike a small solve it needs one of the pool's own slots."""
    return timed_search(600) | {"max_evaluations": 200}


def slow_solve():
    """Minutes of work, for a test to interrupt."""
    kernel = {"type": "normal", "intercept": 0.1, "slope": 0.8, "sd": 0.15}
    model = {"type": "continuous", "trades": 5, "low": 0, "high": 1, "start": 0.5, "kernel": kernel}
    request = {"model": model, "mechanism": {"type": "average"}}
    return request | {"guarantee": "proven", "unit": 1, "epsilon": 0.02}
