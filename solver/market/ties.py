"""Ties, and the rounding that hides them.

Amounts that differ by less than `ROUNDING` of their own size are equal. A threshold's size is
|valuation| + resale value, since the two may cancel. Thresholds that are equal in this sense are
made equal as floats once, so that everything after that can use plain comparisons.
"""

from typing import Literal, TypeAlias

from solver.arrays import Floats, Indices
from solver.errors import InputError
from solver.jit import compiled

TieBreak: TypeAlias = Literal["lowest", "highest"]
RULES: tuple[TieBreak, ...] = ("lowest", "highest")

ROUNDING = 1e-12
#: Any real income beats this.
NO_INCOME = -1.0


def check_rule(tie_break: str) -> None:
    if tie_break not in RULES:
        raise InputError("Must be 'lowest' or 'highest'.", ("tie_break",))


def other_rule(tie_break: TieBreak) -> TieBreak:
    return "highest" if tie_break == "lowest" else "lowest"


@compiled
def settle_thresholds(thresholds: Floats, support: Floats, order: Indices) -> int:
    """Merge equal thresholds in place, and count those at 0 or above.

    `order` lists states from the highest threshold to the lowest.
    """
    for state in order:
        if abs(thresholds[state]) <= ROUNDING * _size(thresholds, support, state):
            thresholds[state] = 0.0
    first, willing = 0, 0
    while first < order.size:
        leader = order[first]
        # The member with the least cancellation has the most trustworthy value.
        value, least = thresholds[leader], _size(thresholds, support, leader)
        reach = least
        end = first + 1
        while end < order.size:
            state = order[end]
            size = _size(thresholds, support, state)
            if thresholds[leader] - thresholds[state] > ROUNDING * max(reach, size):
                break
            if size < least:
                value, least = thresholds[state], size
            end += 1
        for rank in range(first, end):
            thresholds[order[rank]] = value
        if value >= 0:
            willing = end
        first = end
    return willing


@compiled
def _size(thresholds: Floats, support: Floats, state: int) -> float:
    return float(abs(support[state]) + abs(thresholds[state] - support[state]))


@compiled
def weigh_price(
    price: float, income: float, best: float, lowest: float, highest: float
) -> tuple[float, float, float]:
    """Take one more candidate, in falling order of price.

    Returns the best income so far, and the lowest and highest prices that earn it.
    """
    if income >= best * (1 - ROUNDING):
        lowest = price
        if income > best * (1 + ROUNDING):
            highest = price
        best = max(best, income)
    return best, lowest, highest
