"""The first best of a chain with no last trade.

A planner who sees each valuation passes the data on whenever that adds worth. With support w,
transition q and b buyers per holder, a holder's whole line is then worth the least solution of

    V = w + b · q · max(V, 0)

No mechanism yields more, so V - w also bounds what can lie beyond any cut of the chain.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solver.arrays import Floats

_TOLERANCE = 1e-7
_STEPS_PER_CHECK = 16
_MOST_STEPS = 20_000
#: Transition entries read in all, which keeps a large model to a few seconds.
_MOST_ENTRIES = 4e9


class FirstBest(NamedTuple):
    welfare: float
    """From player 0's start."""
    resale_worth: Floats
    """V - w, by state: the most that all the trades after a holder can add."""
    foresight: int
    """The number of trades that the planner must look ahead to know whom to sell to."""


def endless_first_best(
    support: Floats, matrix: "sparse.csr_array[np.float64]", start: Floats, buyers: Sequence[float]
) -> FirstBest | None:
    """The last of `buyers` repeats. Returns None where V grows without a bound in sight."""
    found = _iterate(support, matrix, buyers[-1])
    if found is None:
        return None
    resale_worth, foresight = found
    worth = support + resale_worth
    for count in reversed(buyers[:-1]):
        worth = support + count * (matrix @ np.maximum(worth, 0.0))
    return FirstBest(float((start * worth).sum()), resale_worth, foresight)


def _iterate(
    support: Floats, matrix: "sparse.csr_array[np.float64]", buyers: float
) -> tuple[Floats, int] | None:
    """Lengthen the chain trade by trade, and add an upper estimate of the steps not taken."""
    scaled = matrix * float(buyers)
    most_steps = int(np.clip(_MOST_ENTRIES / matrix.nnz, _STEPS_PER_CHECK, _MOST_STEPS))
    resale = np.zeros_like(support)
    last_gains = np.full_like(support, np.inf)
    foresight = 0
    for steps in range(_STEPS_PER_CHECK, most_steps + 1, _STEPS_PER_CHECK):
        before = resale
        with np.errstate(over="ignore", invalid="ignore"):
            for _ in range(_STEPS_PER_CHECK):
                resale = scaled @ np.maximum(support + resale, 0.0)
        if not np.isfinite(resale).all():
            return None
        if np.any((support + resale > 0) != (support + before > 0)):
            foresight = steps
        gains = resale - before
        gain = float(gains.max())
        if gain <= 0:
            return resale, foresight
        if buyers < 1:
            rate = buyers**_STEPS_PER_CHECK
        elif np.all(gains >= last_gains * (1 - _TOLERANCE)):
            return None  # The step is convex, so gains that have stopped shrinking never will.
        else:
            # With a buyer or more for each holder, the rate has to be read off the gains.
            rate = gain / float(last_gains.max()) or 1.0
        remainder = gain * rate / (1 - rate) if rate < 1 else np.inf
        if remainder <= _TOLERANCE * resale.max():
            return resale + remainder, foresight
        last_gains = gains
    return (resale + remainder, foresight) if buyers < 1 else None
