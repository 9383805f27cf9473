"""Finding the best price for one row of a transition.

A seller's income is a running sum over buyers in threshold order, which SIMD cannot do. So a row
is summed in chunks, each chunk's income is bounded from the sums at its end, and only the few
chunks that could hold the best price are scanned entry by entry.
"""

import numpy as np

from solver.arrays import Floats, Indices
from solver.jit import compiled, vectorised
from solver.ties import NO_INCOME, ROUNDING, weigh_price

_CHUNK = 64


@compiled
def scratch(buyers: int) -> tuple[Floats, Floats, Floats]:
    """The three arrays that `gather` fills."""
    chunks = -(-buyers // _CHUNK)
    return np.empty(buyers), np.zeros(chunks + 1), np.zeros(chunks + 1)


@vectorised
def gather(
    row: Floats,
    states: Indices,
    seller_future: Floats,
    chances: Floats,
    mass: Floats,
    future: Floats,
) -> None:
    """Put a row in threshold order, with its two running sums at each chunk's end."""
    # Unsigned indices spare Numba the test for a negative one, which would prevent SIMD.
    for chunk in range(mass.size - 1):
        start, stop = np.uint64(chunk * _CHUNK), np.uint64(min((chunk + 1) * _CHUNK, states.size))
        for rank in range(start, stop):
            chances[rank] = row[np.uint64(states[rank])]
        chunk_mass, chunk_future = 0.0, 0.0
        for rank in range(start, stop):
            chunk_mass += chances[rank]
            chunk_future += chances[rank] * seller_future[rank]
        mass[chunk + 1] = mass[chunk] + chunk_mass
        future[chunk + 1] = future[chunk] + chunk_future


@compiled
def best_price(
    chances: Floats,
    thresholds: Floats,
    seller_share: float,
    seller_future: Floats,
    mass: Floats,
    future: Floats,
) -> tuple[float, float, float]:
    assured = 0.0
    for chunk in range(1, mass.size):
        cheapest = thresholds[min(chunk * _CHUNK, thresholds.size) - 1]
        assured = max(assured, seller_share * cheapest * mass[chunk] + future[chunk])
    best, lowest, highest = NO_INCOME, np.nan, np.nan
    for chunk in range(mass.size - 1):
        start = chunk * _CHUNK
        ceiling = seller_share * thresholds[start] * mass[chunk + 1] + future[chunk + 1]
        if ceiling < assured * (1 - 4 * ROUNDING):
            continue
        sold, later = mass[chunk], future[chunk]
        for rank in range(start, min(start + _CHUNK, thresholds.size)):
            if chances[rank] > 0:
                sold += chances[rank]
                later += chances[rank] * seller_future[rank]
                income = seller_share * thresholds[rank] * sold + later
                best, lowest, highest = weigh_price(thresholds[rank], income, best, lowest, highest)
    return best, lowest, highest


@compiled
def count_at_least(falling: Floats, price: float) -> int:
    """How many thresholds reach the price; none reaches NaN."""
    low, high = 0, falling.size
    while low < high:
        middle = (low + high) // 2
        if falling[middle] >= price:
            low = middle + 1
        else:
            high = middle
    return low


@vectorised
def dot(left: Floats, right: Floats, count: int) -> float:
    total = 0.0
    for index in range(count):
        total += left[index] * right[index]
    return total


@compiled
def sum_to(
    buying: int, chances: Floats, seller_future: Floats, mass: Floats, future: Floats
) -> tuple[float, float]:
    """The two running sums over the first `buying` ranks."""
    whole_chunks = buying // _CHUNK
    sold, later = mass[whole_chunks], future[whole_chunks]
    for rank in range(whole_chunks * _CHUNK, buying):
        sold += chances[rank]
        later += chances[rank] * seller_future[rank]
    return min(sold, 1.0), later
