"""Paying out one sale, to the last minor unit."""

from dataclasses import dataclass

from solver.errors import InputError, expect
from solver.market.mechanisms import Mechanism
from solver.market.tree import ResaleTree
from solver.payouts.amounts import read_amount
from solver.payouts.parts import common_denominator, numerators_over
from solver.payouts.rounding import apportion


@dataclass(frozen=True)
class Settlement:
    payouts: dict[int, int]
    """What each ancestor of the buyer gets, from player 0 down to the seller."""
    platform: int


def settle(mechanism: Mechanism, tree: ResaleTree, trade: int, amount: float) -> Settlement:
    """Split `amount` into whole numbers that sum to it, each within 1 of its exact share.

    Everyone gets the whole part of their share. The units left go to the largest remainders;
    among equals to the earlier player, and to the platform last.
    """
    expect(mechanism, Mechanism, "a mechanism, such as Matrix(shares=…)")
    if not 1 <= trade <= tree.trades:
        raise InputError(f"This game has trades 1 to {tree.trades}.", ("trade",))
    try:
        # Only a request's digits are limited.
        total = amount if type(amount) is int and amount >= 0 else int(read_amount(amount))
    except InputError as error:
        raise error.within("amount") from None
    parts = mechanism.exact_parts(tree, trade)
    denominator = common_denominator(parts.values())
    shares = [total * each for each in numerators_over(denominator, parts.values())]
    payouts, platform = apportion(total, shares, denominator)
    return Settlement(dict(zip(parts, payouts, strict=True)), platform)
