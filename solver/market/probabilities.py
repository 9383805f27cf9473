"""Checks on probabilities as people type them."""

from collections.abc import Callable

import numpy as np

from solver.arrays import Floats
from solver.errors import InputError, Location

_TYPING_ERROR = 0.005 + 1e-12
_FLOAT_ERROR = 1e-12
_WORTH_A_WARNING = 1e-9


def near_one(sums: Floats) -> bool:
    return bool(np.all(np.abs(sums - 1) <= _TYPING_ERROR))


def check_probabilities(values: Floats, locate: Callable[[int], Location]) -> None:
    """Refuse what cannot be a probability. `locate` turns a flat index into a location."""
    # 1e9 is no probability either, but it keeps sums finite and leaves room for percentages.
    if values.size and not 0 <= values.min() <= values.max() <= 1e9:
        index = int(np.argmin((values >= 0) & (values <= 1e9)))
        detail = f"A probability must be from 0 to 1; got {values.flat[index]:g}."
        raise InputError(detail, locate(index))


def describe_sum(subject: str, total: float) -> str:
    hint = " These look like percentages: divide by 100." if abs(total - 100) <= 1 else ""
    return f"{subject} to {total:.6g}, not 1.{hint}"


def divisors(sums: Floats) -> Floats:
    """What to divide by so that each sum becomes 1. Float error alone changes nothing."""
    return np.where(np.abs(sums - 1) <= _FLOAT_ERROR, 1.0, sums)


def rescaling_warnings(name: str, sums: Floats) -> list[str]:
    furthest = sums[np.argmax(np.abs(sums - 1))]
    if abs(furthest - 1) <= _WORTH_A_WARNING:
        return []
    return [f"Probabilities in {name} summed to {furthest:.10g} and were rescaled to sum to 1."]


def distribution(values: Floats, name: str) -> tuple[Floats, list[str]]:
    """One list of probabilities, rescaled to sum to 1, and any warning about that."""
    check_probabilities(values, lambda index: (name, index))
    total = values.sum(keepdims=True)
    if not near_one(total):
        raise InputError(describe_sum("The probabilities sum", total[0]), (name,))
    return values / divisors(total), rescaling_warnings(name, total)
