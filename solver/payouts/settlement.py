"""Paying out one sale, to the last minor unit."""

import math
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral

from solver.errors import InputError, expect
from solver.market.mechanisms import Mechanism
from solver.market.tree import ResaleTree


@dataclass(frozen=True)
class Settlement:
    payouts: dict[int, int]
    """What each ancestor of the buyer gets, from player 0 down to the seller."""
    platform: int


def settle(mechanism: Mechanism, tree: ResaleTree, trade: int, amount: int) -> Settlement:
    """Split `amount` into whole numbers that sum to it, each within 1 of its exact share.

    Everyone gets the whole part of their share. The units left go to the largest remainders;
    among equals to the earlier player, and to the platform last.
    """
    expect(mechanism, Mechanism, "a mechanism, such as Matrix(shares=…)")
    if not 1 <= trade <= tree.trades:
        raise InputError(f"This game has trades 1 to {tree.trades}.", ("trade",))
    if not isinstance(amount, Integral) or isinstance(amount, bool) or amount < 0:
        raise InputError("Must be a whole number of minor units, 0 or more.", ("amount",))
    amount = int(amount)  # NumPy's integers would wrap around.
    parts = mechanism.exact_parts(tree, trade)
    exact = [amount * part for part in parts.values()]
    exact.append(amount - sum(exact, Fraction()))
    whole = [math.floor(share) for share in exact]
    by_remainder = sorted(range(len(exact)), key=lambda index: whole[index] - exact[index])
    for index in by_remainder[: amount - sum(whole)]:
        whole[index] += 1
    return Settlement(dict(zip(parts, whole[:-1], strict=True)), whole[-1])
