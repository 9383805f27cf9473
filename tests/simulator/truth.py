"""A simulated market's equilibrium, by plain backward induction on a long chain."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

_NEGLIGIBLE = 1e-3


@dataclass(frozen=True, eq=False)
class TrueEquilibrium:
    thresholds: np.ndarray
    """[player, type]: the most that it pays."""
    asks: np.ndarray
    """[player, type]: its best ask."""
    welfare: float
    revenue: float
    """The platform's."""
    volume: float


def shares(rule, trade):
    """The part of a trade's price, after the fee, for each of players 0 to `trade` − 1."""
    name, _, rate = rule.partition(":")
    if name == "average":
        return np.full(trade, 1 / trade)
    parts = np.zeros(trade)
    parts[-1] = 1
    if name == "royalty":
        parts[-1] -= float(rate)
        parts[0] += float(rate)
    elif name == "tbds":
        for holder in range(trade - 1, 0, -1):
            parts[holder - 1] = float(rate) * parts[holder]
            parts[holder] -= parts[holder - 1]
    elif name != "raw":
        raise ValueError(f"Unknown rule {rule!r}.")
    return parts


@cache
def true_equilibrium(market, rule=None):
    """The equilibrium under a rule, by default the one in force, at the market's fee."""
    rule = rule or market.rule
    values = market.use_values()
    transition = market.transition()
    trades = max(10, math.ceil(math.log(_NEGLIGIBLE, market.buyers * market.interested)))
    thresholds = [values]
    asks = []
    # What a holder of each type brings in from the trades below it: a column for each of its
    # ancestors, and then the use values, the prices and the number of the sales.
    later = np.zeros((values.size, trades + 3))
    for trade in range(trades, 0, -1):
        buyers = market.interested * (market.maker_buyers if trade == 1 else market.buyers)
        parts = (1 - market.fee) * shares(rule, trade)
        order = np.argsort(-thresholds[-1], kind="stable")
        prices = thresholds[-1][order]
        chances = transition[:, order]
        incomes = chances.cumsum(axis=1) * (parts[-1] * prices)
        incomes += (chances * later[order, trade - 1]).cumsum(axis=1)
        ask = prices[incomes.argmax(axis=1)]
        sales = buyers * transition * (thresholds[-1] >= ask[:, None])
        volume = sales.sum(axis=1)
        this_trade = [np.outer(volume * ask, parts), sales @ values, volume * ask, volume]
        later = sales @ later + np.column_stack(this_trade)
        thresholds.append(values + later[:, trade - 1])
        asks.append(ask)
        later = np.delete(later, trade - 1, axis=1)
    used, turnover, volume = market.start() @ later
    revenue = market.fee * turnover
    welfare = market.start() @ values + used - revenue
    return TrueEquilibrium(
        np.array(thresholds[::-1]), np.array(asks[::-1]), welfare, revenue, volume
    )


def true_gain(market, rule):
    """The rise in welfare from the rule in force to this one, as a fraction."""
    return true_equilibrium(market, rule).welfare / true_equilibrium(market).welfare - 1


def judge_asks(market, types, asks):
    """For first buyers of these types who ask these prices of the next: the chance of a sale, and
    the expected price as a part of the most that one who knew its own type could expect."""
    thresholds = true_equilibrium(market).thresholds[2]
    chances = market.interested * market.transition()
    sold = (chances[types] * (thresholds >= asks[:, None])).sum(axis=1)
    most = (chances @ (thresholds[:, None] >= thresholds) * thresholds).max(axis=1)
    return sold, sold * asks / most[types]
