"""Compile the solver before any job needs it. `python -m worker.warmup` fills the disk cache."""

import json
from collections.abc import Sequence

from worker.kinds import KINDS
from worker.kinds.base import Context, Submission
from worker.settings import QUEUES, Limits, Queue

_SPARSE = {"type": "paper", "number": 1, "trades": 12}
_DENSE = {"type": "paper", "number": 4, "trades": 2}
_CONTINUOUS = {
    "type": "continuous",
    "trades": 2,
    "low": 0,
    "high": 1,
    "start": 0.5,
    "kernel": {"type": "normal", "sd": 0.3},
}
_AVERAGE = {"type": "average"}
_REQUESTS = [
    ("solve", {"model": _SPARSE, "mechanism": _AVERAGE}),
    ("solve", {"model": _DENSE, "mechanism": _AVERAGE}),
    ("solve", {"model": _CONTINUOUS, "mechanism": _AVERAGE, "guarantee": "measured"}),
    ("optimize", {"model": _DENSE, "max_evaluations": 2000}),
]


def warm_up(queues: Sequence[Queue]) -> None:
    # The defaults, because an operator's limits may be lower than even these requests need.
    limits = Limits.model_construct()
    for kind, request in _REQUESTS:
        if KINDS[kind].queue in queues:
            KINDS[kind](Submission(json.dumps(request).encode()), limits).run(Context(threads=1))


if __name__ == "__main__":
    warm_up(QUEUES)
