"""How upstream players' expected incomes are carried through the backward pass.

Each ancestor j of player i expects C_i[j](l) from the trades below i. In general that is one
vector, or stream, per ancestor. Where the ancestors' shares are proportional, as in every preset,
C_i[j] = weight_i[j] · stream_i, and a single stream does for all of them.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Indices
from solver.jit import compiled
from solver.market.tree import ResaleTree


class Routing(NamedTuple):
    """What one trade does with its buyer's streams."""

    to_seller: tuple[int, float]
    """The seller's own expectation is this stream times this weight."""
    carried: int
    """The seller has this many streams, fed by the buyer's first ones."""
    from_price: Floats
    """For each, the part of this trade's price that it gains."""
    from_buyer: float
    """The factor on the buyer's streams."""

    def split(self, streams: Floats | None, states: Indices) -> tuple[Floats, Floats]:
        """From the buyer's streams, at `states`: the seller's own, and those that go further up."""
        if streams is None:
            return np.zeros(states.size), np.empty((0, states.size))
        ordered = streams.take(states, axis=1)
        stream, weight = self.to_seller
        return weight * ordered[stream], ordered[: self.carried if self.from_buyer else 0]

    def gain(self, revenue: Floats, expected: Floats) -> Floats:
        """What the seller's streams gain from a trade's revenue and the buyer's streams."""
        gained = np.multiply.outer(self.from_price, revenue)
        if expected.size:
            gained += self.from_buyer * expected
        return gained


def route(tree: ResaleTree, shares: Floats) -> list[Routing]:
    """One routing per trade."""
    weights = np.zeros((tree.trades + 1, tree.trades + 1))
    factors = np.zeros((tree.trades, 2))
    if _factorise(np.array(tree.parents, dtype=np.int64), shares, weights, factors):
        return [
            Routing((0, weights[index + 1, seller]), 1, factors[index, :1], factors[index, 1])
            for index, seller in enumerate(tree.parents)
        ]
    above_sellers = (list(tree.ancestors[seller]) for seller in tree.parents)
    return [
        Routing((len(above), 1.0), len(above), shares[index, above], 1.0)
        for index, above in enumerate(above_sellers)
    ]


@compiled
def _factorise(parents: np.ndarray, shares: Floats, weights: Floats, factors: Floats) -> bool:
    """Fill in each player's weights and each trade's two factors, if one stream is enough."""
    for index in range(parents.size - 1, -1, -1):
        seller = parents[index]
        # Ancestors come before a player, so the first `seller` columns are those above it.
        factors[index, 0] = _multiple(shares[index], weights[seller], seller)
        factors[index, 1] = _multiple(weights[index + 1], weights[seller], seller)
        if factors[index, 0] < 0 or factors[index, 1] < 0:
            return False
    return True


@compiled
def _multiple(vector: Floats, weights: Floats, count: int) -> float:
    """The factor from `weights` to `vector`, or -1. Weights that are not yet set take its shape."""
    factor, peak = 0.0, 0.0
    for player in range(count):
        factor, peak = max(factor, vector[player]), max(peak, weights[player])
    if factor == 0:
        return 0.0
    for player in range(count):
        if peak == 0:
            weights[player] = vector[player] / factor
        # The absolute term forgives shares that have underflowed, such as alpha ** 200.
        elif abs(vector[player] - factor * weights[player]) > 1e-13 * vector[player] + 1e-300:
            return -1.0
    return factor
