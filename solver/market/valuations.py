"""Reading a support, and player 0's place in it."""

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Floats
from solver.errors import InputError
from solver.market.probabilities import distribution


def as_floats(given: ArrayLike, field: str) -> Floats:
    try:
        # Adding 0 copies the array and turns -0.0 into 0.0.
        return np.asarray(np.asarray(given, dtype=np.float64) + 0.0)
    except (TypeError, ValueError):
        raise InputError("Expected numbers.", (field,)) from None


def read_support(given: ArrayLike) -> Floats:
    values = as_floats(given, "support")
    if values.ndim != 1 or values.size == 0:
        raise InputError("Expected a list of at least one valuation.", ("support",))
    if not np.isfinite(values).all():
        index = int(np.argmin(np.isfinite(values)))
        raise InputError("A valuation must be a finite number.", ("support", index))
    order = np.argsort(values, kind="stable")
    repeats = np.flatnonzero(values[order[1:]] == values[order[:-1]])
    if repeats.size:
        first, second = order[repeats[0] : repeats[0] + 2].tolist()
        detail = f"Valuations must be distinct, but {values[first]:g} is also at index {first}."
        raise InputError(detail, ("support", second))
    return values


def read_start(given: ArrayLike, support: Floats) -> tuple[Floats, list[str]]:
    start = as_floats(given, "start")
    if start.shape == support.shape:
        return distribution(start, "start")
    if start.ndim:
        raise InputError(
            f"Expected one valuation, or {support.size} probabilities, one for each support "
            f"value; got a list of {len(start)}.",
            ("start",),
        )
    state = int(np.argmin(np.abs(support - np.clip(start, support.min(), support.max()))))
    nearest = float(support[state])
    if not abs(nearest - float(start)) <= 1e-9 * abs(nearest):
        detail = f"{float(start)!r} is not in the support. The nearest value is {nearest!r}."
        raise InputError(detail, ("start",))
    return (np.arange(support.size) == state).astype(np.float64), []
