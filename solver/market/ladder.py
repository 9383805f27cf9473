"""States in the order of a price that each one pays."""

from array import array
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from solver.arrays import Floats

# However close the end prices lie together, this ratio beyond them is not far.
_NEAR = 1.1


class Ladder:
    """Finds the state whose price is nearest in ratio, among those whose price is positive."""

    def __init__(self, prices: Floats) -> None:
        """`prices` has one entry for each state, and is not copied."""
        self.prices = prices
        order = np.argsort(prices, kind="stable")
        order = order[prices[order] > 0]
        # Of states with one price, the last stands for all.
        order = order[np.diff(prices[order], append=np.inf) > 0]
        self.states: Sequence[int] = array("i", order.astype(np.intc).tobytes())

    def nearest(self, paid: float) -> tuple[int, int | None]:
        """The nearest state, and the one on the other side of `paid`, if there is one."""
        states = self.states
        price_of = self.prices.item
        rank = bisect_left(states, paid, key=price_of)
        if rank == 0:
            return states[0], None
        if rank == len(states):
            return states[-1], None
        below = states[rank - 1]
        above = states[rank]
        if paid / price_of(below) <= price_of(above) / paid:
            return below, above
        return above, below

    def is_far_from(self, paid: float) -> bool:
        """Whether `paid` lies beyond an end by more than the last step of the ladder, and 10%."""
        lowest = [self.prices.item(state) for state in self.states[:2]]
        highest = [self.prices.item(state) for state in self.states[-2:]]
        least = lowest[0] / max(lowest[-1] / lowest[0], _NEAR)
        most = highest[-1] * max(highest[-1] / highest[0], _NEAR)
        return not least <= paid <= most
