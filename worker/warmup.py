"""Compile the solver before any job needs it. `python -m worker.warmup` fills the disk cache."""

import json
from collections.abc import Sequence
from contextlib import nullcontext

from solver.search.compiling import compile_search, search_compiled_meanwhile
from worker.kinds import KINDS
from worker.kinds.base import Context, Submission
from worker.settings import QUEUES, Limits, Queue

_SMALL = {"type": "paper", "number": 4, "trades": 2}
# Too many valuations to be solved in one compiled call.
_LARGE_SPARSE = {
    "type": "random_walk",
    "trades": 2,
    "support": list(range(1000)),
    "steps": {"0": 0.5, "1": 0.5},
    "start": 0,
}
# Its cells make a large dense game.
_CONTINUOUS = {
    "type": "continuous",
    "trades": 2,
    "low": 0,
    "high": 1,
    "start": 0.5,
    "kernel": {"type": "normal", "sd": 0.3},
}
_AVERAGE = {"type": "average"}
_SOLVES = [
    {"model": _SMALL, "mechanism": _AVERAGE},
    {"model": _LARGE_SPARSE, "mechanism": _AVERAGE},
    {"model": _CONTINUOUS, "mechanism": _AVERAGE, "guarantee": "measured"},
]
_SEARCH = {"model": _SMALL, "max_evaluations": 200}


def warm_up(queues: Sequence[Queue]) -> None:
    list(KINDS.values())  # Imports each kind, which every child of the pool would otherwise do.
    if "solve" in queues:
        with search_compiled_meanwhile() if "search" in queues else nullcontext():
            for request in _SOLVES:
                _run("solve", request)
    if "search" in queues:
        # First, so that a solve worker that starts alongside has cached the passes by then.
        compile_search()
        _run("optimize", _SEARCH)


def _run(kind: str, request: object) -> None:
    # The defaults, because an operator's limits may be lower than even these requests need.
    limits = Limits.model_construct()
    KINDS[kind](Submission(json.dumps(request).encode()), limits).run(Context(threads=1))


if __name__ == "__main__":
    warm_up(QUEUES)
