"""The equilibrium, by one backward pass.

Let s_i(l) be the most that player i pays in state l, and C_i[j](l) what its ancestor j expects
from the trades below i once i holds the data. Start with s_i = w and C_i = 0. For i = n down to
1, with seller a, b buyers, transition q and shares t:

    income_j(k, p) = b · Σ_l q[k,l] · 1{s_i(l) >= p} · (t[i][j]·p + C_i[j](l))
    p_i(k)         = argmax_p income_a(k, p)    over thresholds >= 0 with q[k,l] > 0
    s_a(k)        += income_a(k, p_i(k))
    C_a[j](k)     += income_j(k, p_i(k))        for each ancestor j of a

The first best, V_a = w + Σ_i b · q · max(V_i, 0), rides along, to read each q only once.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from solver.arrays import Floats
from solver.exact.streams import Routing, route
from solver.market.ties import TieBreak, settle_thresholds
from solver.market.transitions.base import Demand, Transition
from solver.market.tree import ResaleTree
from solver.runner import Runner


class ByTrade(Protocol):
    def __getitem__(self, index: int, /) -> Transition: ...


@dataclass(frozen=True)
class StrategyProfile:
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
    span: tuple[float, float] = (0.0, 1.0),
) -> StrategyProfile:
    """`shares` are net of any fee. `span` is this pass's part of the progress."""
    thresholds = np.tile(support, (tree.trades + 1, 1))
    prices = np.empty((tree.trades, support.size))
    sale_probabilities = np.empty_like(prices)
    # Both hold a player only from its first sale's turn until its own purchase's.
    streams: dict[int, Floats] = {}
    first_best: dict[int, Floats] = {}
    tied = False
    marks = np.linspace(span[1], span[0], tree.trades + 1).tolist()
    for index, routing in reversed(list(enumerate(route(tree, shares)))):
        buyer, seller, count = index + 1, tree.parents[index], float(tree.buyers[index])
        runner.begin(marks[buyer], marks[index], f"Pricing trade {buyer} of {tree.trades}")
        demand = _demand(
            thresholds[buyer],
            support,
            float(shares[index, seller]),
            routing,
            streams.pop(buyer, None),
            first_best.pop(buyer, support),
        )
        supply = transitions[index].supply(demand, tie_break == "highest", runner)
        prices[index], sale_probabilities[index] = supply.prices, supply.sale_probability
        tied |= supply.tied
        thresholds[seller] += count * supply.income
        first_best[seller] = first_best.get(seller, support) + count * supply.surplus
        revenue = np.fmax(supply.prices, 0.0) * supply.sale_probability
        gained = routing.gain(revenue, supply.streams)
        streams[seller] = streams.get(seller, 0.0) + count * gained
    _settle(thresholds[0], support)
    return StrategyProfile(thresholds, prices, sale_probabilities, first_best[0], tied)


def _settle(thresholds: Floats, support: Floats) -> np.ndarray:
    """Merge equal thresholds in place. Returns the states at 0 or above, highest first."""
    # Thresholds mostly follow the support, and the stable sort is linear on such runs.
    order = np.argsort(-thresholds, kind="stable")
    return order[: settle_thresholds(thresholds, support, order)]


def _demand(
    thresholds: Floats,
    support: Floats,
    seller_share: float,
    routing: Routing,
    streams: Floats | None,
    first_best: Floats,
) -> Demand:
    states = _settle(thresholds, support)
    seller_future, carried = routing.split(streams, states)
    surplus = np.maximum(first_best, 0.0)
    return Demand(states, thresholds[states], seller_share, seller_future, carried, surplus)
