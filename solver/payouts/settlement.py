"""Paying out one trade of a game, to the last minor unit."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral

from solver.errors import InputError, LimitError, expect
from solver.exact.equilibrium import Equilibrium
from solver.market.mechanisms import Mechanism
from solver.market.open_chain import OpenChain
from solver.market.tree import ResaleTree, expect_tree
from solver.payouts.amounts import read_amount
from solver.payouts.limits import Budget, PayoutLimits
from solver.payouts.parts import common_denominator, numerators_over, parts_by_length
from solver.payouts.rounding import apportion

#: A settlement lists every ancestor, so even an open chain needs a last trade to settle.
LAST_OPEN_TRADE = 10_000


@dataclass(frozen=True)
class Settlement:
    payouts: dict[int, int]
    """What each ancestor of the buyer gets, from player 0 down to the seller."""
    platform: int


def settle(
    mechanism: Mechanism, tree: ResaleTree | OpenChain | Equilibrium, trade: int, amount: float
) -> Settlement:
    """Split a whole `amount` into whole numbers that sum to it, each within 1 of its exact share.

    Everyone gets the whole part of their share. The units left go to the largest remainders;
    among equals to the earlier player, and to the platform last. `tree` says who sold to whom.
    Given an open chain or its equilibrium, trades beyond those solved can be settled too.

    >>> from solver import Average
    >>> settle(Average(), ResaleTree.chain(3), trade=3, amount=100).payouts
    {0: 34, 1: 33, 2: 33}
    """
    expect(mechanism, Mechanism, "a mechanism, such as Matrix(shares=…)")
    if isinstance(tree, Equilibrium) and not tree.is_open:
        tree = tree.tree
    if isinstance(tree, OpenChain | Equilibrium):
        return settle_open_trade(mechanism, trade, amount, PayoutLimits.max_payout_work)
    expect_tree(tree)
    if not 1 <= trade <= tree.trades:
        raise InputError(f"This game has trades 1 to {tree.trades}.", ("trade",))
    total = _read_total(amount)
    parts = mechanism.exact_parts(tree, trade)
    denominator = common_denominator(parts.values())
    return _round(total, parts, numerators_over(denominator, parts.values()), denominator)


def settle_open_trade(
    mechanism: Mechanism, trade: int, amount: float, max_work: float
) -> Settlement:
    """`settle` on an open chain, where the rule alone decides."""
    if not isinstance(trade, Integral) or trade < 1:
        raise InputError("Must be a whole number, 1 or more.", ("trade",))
    if trade > LAST_OPEN_TRADE:
        raise LimitError(f"An open chain is settled up to trade {LAST_OPEN_TRADE:,}.", ("trade",))
    holders = int(trade)
    total = _read_total(amount)
    parts, denominator = parts_by_length(mechanism, [holders], Budget(max_work))
    return _round(total, range(holders), parts[holders], denominator)


def _read_total(amount: object) -> int:
    if type(amount) is int and amount >= 0:  # Only a request is held to a number of digits.
        return amount
    try:
        return int(read_amount(amount))
    except InputError as error:
        raise error.within("amount") from None


def _round(total: int, players: Iterable[int], parts: list[int], denominator: int) -> Settlement:
    payouts, platform = apportion(total, [total * part for part in parts], denominator)
    return Settlement(dict(zip(players, payouts, strict=True)), platform)
