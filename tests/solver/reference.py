"""The game worked out from its definition, in fractions, with no code from the solver.

Nothing here is carried from one trade to the next: every expectation enumerates the valuations
along every path below it.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

import numpy as np

from solver import Game, ResaleTree


@dataclass(frozen=True)
class Market:
    parents: list
    buyers: list
    support: list
    transitions: list
    start: list
    shares: list

    @property
    def trades(self):
        return range(1, len(self.parents) + 1)

    @property
    def states(self):
        return range(len(self.support))

    def game(self):
        transitions = [np.array(each, dtype=float) for each in self.transitions]
        tree = ResaleTree.of(self.parents, self.buyers)
        support, start = np.array(self.support, dtype=float), np.array(self.start, dtype=float)
        return Game.on_tree(tree, support, transitions=transitions, start=start)

    def with_shares(self, shares):
        return replace(self, shares=shares)


def _weights(rng, size, zeros):
    weights = rng.integers(1, 4, size) * (rng.random(size) >= zeros)
    weights[rng.integers(size)] += 1
    return [Fraction(int(weight), int(weights.sum())) for weight in weights]


def random_shares(rng, parents, zeros=0.3):
    rows = []
    for seller in parents:
        line = [seller]
        while line[-1]:
            line.append(parents[line[-1] - 1])
        kept = Fraction(9, 10) if rng.random() < 0.3 else 1
        parts = dict(zip(line, _weights(rng, len(line), zeros), strict=True))
        rows.append([kept * parts.get(player, 0) for player in range(len(parents) + 1)])
    return rows


def random_market(seed):
    """Small whole numbers and simple fractions, so that ties are common."""
    rng = np.random.default_rng(seed)
    trades, states = rng.integers(1, 5), rng.integers(1, 5)
    chain = rng.random() < 0.4
    parents = [i if chain else int(rng.integers(i + 1)) for i in range(trades)]
    return Market(
        parents=parents,
        buyers=rng.choice([1, 1, 2, 3], trades).tolist(),
        support=[Fraction(int(v), 10) for v in rng.choice(range(-4, 9), states, replace=False)],
        transitions=[[_weights(rng, states, 0.3) for _ in range(states)] for _ in range(trades)],
        start=_weights(rng, states, 0.5),
        shares=random_shares(rng, parents),
    )


def sales_below(market, player, state, threshold, price):
    """Every sale that can follow, as (expected count, trade, price, the buyer's state)."""
    for trade in market.trades:
        if market.parents[trade - 1] == player:
            yield from sales_at(market, trade, state, price(trade, state), threshold, price)


def sales_at(market, trade, state, asked, threshold, price):
    for bought, chance in enumerate(market.transitions[trade - 1][state]):
        if asked is not None and chance and threshold(trade, bought) >= asked:
            count = market.buyers[trade - 1] * chance
            yield count, trade, asked, bought
            for later, *sale in sales_below(market, trade, bought, threshold, price):
                yield count * later, *sale


def income(market, player, sales):
    return sum(count * market.shares[trade - 1][player] * paid for count, trade, paid, _ in sales)


def equilibrium(market, tie_break):
    """The functions threshold(player, state) and price(trade, seller's state)."""

    @cache
    def threshold(player, state):
        sales = sales_below(market, player, state, threshold, price)
        return market.support[state] + income(market, player, sales)

    @cache
    def price(trade, state):
        row, seller = market.transitions[trade - 1][state], market.parents[trade - 1]
        possible = {threshold(trade, bought) for bought, chance in enumerate(row) if chance}
        return max(
            sorted((each for each in possible if each >= 0), reverse=tie_break == "highest"),
            key=lambda asked: income(
                market, seller, sales_at(market, trade, state, asked, threshold, price)
            ),
            default=None,
        )

    return threshold, price


def outcome(market, threshold, price):
    """Expected sales for each trade, utility for each player, and the platform's revenue."""
    sales, utility, revenue = [0] * len(market.trades), [0] * (len(market.trades) + 1), 0
    for state, chance in enumerate(market.start):
        utility[0] += chance * market.support[state]
        for count, trade, paid, bought in sales_below(market, 0, state, threshold, price):
            sales[trade - 1] += chance * count
            utility[trade] += chance * count * (market.support[bought] - paid)
            for player, share in enumerate(market.shares[trade - 1]):
                utility[player] += chance * count * share * paid
            revenue += chance * count * paid * (1 - sum(market.shares[trade - 1]))
    return sales, utility, revenue
