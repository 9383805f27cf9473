"""Putting buyers in the order of their thresholds.

Thresholds that differ only by rounding are made equal as floats here, once, so that everything
afterwards can use plain comparisons. A threshold's rounding is measured against |valuation| plus
its resale value, since the two may cancel.
"""

import numpy as np

from solver.arrays import Floats, Indices
from solver.jit import kernel, subroutine
from solver.market.ties import ROUNDING
from solver.market.transitions.lanes import index_at


def willing_states(thresholds: Floats, support: Floats) -> Indices:
    """Merge equal thresholds in place. Returns the states at 0 or above, highest first."""
    # Thresholds mostly follow the support, and the stable sort is linear on such runs.
    order = np.argsort(-thresholds, kind="stable")
    return order[: merge_equal_thresholds(thresholds, support, order)]


@kernel
def merge_equal_thresholds(thresholds: Floats, support: Floats, order: Indices) -> int:
    """Merge equal thresholds in place, and count those at 0 or above.

    `order` lists states from the highest threshold to the lowest.
    """
    any_equal = False
    willing = 0
    previous = np.inf
    previous_size = 0.0
    for rank in range(order.size):
        state = order[rank]
        if abs(thresholds[state]) <= ROUNDING * _size(thresholds[state], support[state]):
            thresholds[state] = 0.0
        size = _size(thresholds[state], support[state])
        any_equal |= previous - thresholds[state] <= ROUNDING * (previous_size + size)
        willing += thresholds[state] >= 0
        previous = thresholds[state]
        previous_size = size
    if not any_equal:
        return willing
    first = willing = 0
    while first < order.size:
        highest = thresholds[order[first]]
        highest_size = _size(highest, support[order[first]])
        # The member with the least cancellation has the most trustworthy value.
        merged = highest
        least_size = highest_size
        end = first + 1
        while end < order.size:
            threshold = thresholds[order[end]]
            size = _size(threshold, support[order[end]])
            if highest - threshold > ROUNDING * max(highest_size, size):
                break
            if size < least_size:
                merged = threshold
                least_size = size
            end += 1
        for rank in range(first, end):
            thresholds[order[rank]] = merged
        if merged >= 0:
            willing = end
        first = end
    return willing


@subroutine
def _size(threshold: float, valuation: float) -> float:
    return abs(valuation) + abs(threshold - valuation)


@subroutine
def sort_falling(thresholds: Floats, order: Indices) -> None:
    """Sort `order` by falling threshold, and equals by index, whatever order it starts in.

    This is Shell's sort, which needs no memory and is linear where the order hardly changes.
    """
    gap = 1
    while gap * 64 < order.size:
        gap = gap * 3 + 1
    while gap:
        for rank in range(gap, order.size):
            state = index_at(order, rank)
            threshold = thresholds[state]
            place = rank
            while place >= gap:
                rival = index_at(order, place - gap)
                if thresholds[rival] > threshold or (
                    thresholds[rival] == threshold and rival < state
                ):
                    break
                order[place] = rival
                place -= gap
            order[place] = state
        gap //= 3
