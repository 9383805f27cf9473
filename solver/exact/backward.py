"""The equilibrium, by one backward pass.

Let s_i(l) be the most that player i pays in state l, and C_i[j](l) what its ancestor j expects
from the trades below i once i holds the data. Start with s_i = w and C_i = 0. For i = n down to
1, with seller a, b buyers, transition q and shares t:

    income_j(k, p) = b · Σ_l q[k,l] · 1{s_i(l) >= p} · (t[i][j]·p + C_i[j](l))
    p_i(k)         = argmax_p income_a(k, p)    over thresholds >= 0 with q[k,l] > 0
    s_a(k)        += income_a(k, p_i(k))
    C_a[j](k)     += income_j(k, p_i(k))        for each ancestor j of a

The first best, V_a = w + Σ_i b · q · max(V_i, 0), rides along, to read each q only once.
`solver.exact.compiled_passes` has this pass's twin for small games.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from solver.arrays import Floats
from solver.exact.streams import route
from solver.exact.thresholds import willing_states
from solver.market.ties import TieBreak
from solver.market.transitions.base import Demand, Transition
from solver.market.tree import ResaleTree
from solver.runner import Runner


class ByTrade(Protocol):
    def __getitem__(self, index: int, /) -> Transition: ...


@dataclass(frozen=True)
class StrategyProfile:
    """What every player pays and asks. The arrays are laid out as an `Equilibrium`'s are."""

    thresholds: Floats
    prices: Floats
    sale_probabilities: Floats
    first_best: Floats
    """By player 0's state."""
    tied: bool
    """False means that the other tie rule gives the same strategies."""


def backward_pass(
    tree: ResaleTree,
    support: Floats,
    transitions: ByTrade,
    shares: Floats,
    tie_break: TieBreak,
    runner: Runner,
) -> StrategyProfile:
    """Price every trade, from the last to the first. `shares` are net of any fee."""
    trades = tree.trades
    thresholds = np.tile(support, (trades + 1, 1))
    prices = np.empty((trades, support.size))
    sale_probabilities = np.empty_like(prices)
    # C and V. Each holds a player only from its first sale's turn until its own purchase's.
    streams: dict[int, Floats] = {}
    first_best: dict[int, Floats] = {}
    tied = False
    for trade, routing in reversed(list(enumerate(route(tree, shares)))):
        buyer = trade + 1
        seller = tree.parents[trade]
        count = float(tree.buyers[trade])
        message = f"Pricing trade {buyer} of {trades}"
        step = runner.part(1 - buyer / trades, 1 - trade / trades, message)

        states = willing_states(thresholds[buyer], support)
        seller_future, carried = routing.split(streams.pop(buyer, None), states)
        demand = Demand(
            states=states,
            thresholds=thresholds[buyer, states],
            seller_share=float(shares[trade, seller]),
            seller_future=seller_future,
            streams=carried,
            surplus=np.maximum(first_best.pop(buyer, support), 0.0),
        )
        supply = transitions[trade].supply(demand, tie_break == "highest", step)

        prices[trade] = supply.prices
        sale_probabilities[trade] = supply.sale_probability
        thresholds[seller] += count * supply.income
        revenue = np.fmax(supply.prices, 0.0) * supply.sale_probability
        streams[seller] = streams.get(seller, 0.0) + count * routing.gain(revenue, supply.streams)
        first_best[seller] = first_best.get(seller, support) + count * supply.surplus
        tied |= supply.tied
    willing_states(thresholds[0], support)  # Player 0's equal thresholds are merged too.
    return StrategyProfile(thresholds, prices, sale_probabilities, first_best[0], tied)
