"""Whole strategies as JSON or CSV, piece by piece, since they can run to hundreds of megabytes."""

from collections.abc import Iterator

import numpy as np
from pydantic_core import to_json

from solver.arrays import Floats
from solver.exact.equilibrium import Equilibrium

_NUMBERS_PER_PIECE = 50_000


def _dump(numbers: Floats) -> bytes:
    return to_json(numbers.tolist(), inf_nan_mode="null")


def as_json(equilibrium: Equilibrium) -> Iterator[bytes]:
    yield b'{"support":' + _dump(equilibrium.support)
    rows = max(_NUMBERS_PER_PIECE // equilibrium.support.size, 1)
    for name, table in ((b"thresholds", equilibrium.thresholds), (b"prices", equilibrium.prices)):
        for first in range(0, len(table), rows):
            opening = b"," if first else b',"%s":[' % name
            yield opening + _dump(table[first : first + rows])[1:-1]
        yield b"]"
    yield b"}"


def as_csv(equilibrium: Equilibrium) -> Iterator[bytes]:
    players = range(equilibrium.tree.trades + 1)
    names = [
        "valuation",
        *(f"threshold_{i}" for i in players),
        *(f"price_{i}" for i in players[1:]),
    ]
    yield ",".join(names).encode() + b"\r\n"
    tables = (equilibrium.support[None], equilibrium.thresholds, equilibrium.prices)
    rows = max(_NUMBERS_PER_PIECE // len(names), 1)
    for first in range(0, equilibrium.support.size, rows):
        block = np.vstack([table[:, first : first + rows] for table in tables]).T
        yield _dump(block)[2:-2].replace(b"],[", b"\r\n").replace(b"null", b"") + b"\r\n"
