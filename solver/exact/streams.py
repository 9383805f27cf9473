"""How upstream players' expected incomes are carried through the backward pass.

Each ancestor j of player i expects C_i[j](l) from the trades below i. In general that is one
vector, or stream, for each ancestor that has a share in any of those trades. Under `generations`
there are only a few of them, however deep i is. Where the ancestors' shares are proportional, as
under the other named rules, C_i[j] = weight_i[j] · stream_i, and a single stream does for all.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Indices
from solver.jit import kernel, subroutine
from solver.market.tree import ResaleTree

#: In `sources`: none of the buyer's streams feeds this one of the seller's.
NO_SOURCE = -1
# Shares are proportional if they are so to this part of their size, or have both underflowed.
_PROPORTION_ROUNDING = 1e-13
_UNDERFLOW = 1e-300

#: One trade's use of its buyer's streams. The first `carried` go on up to the seller's streams, of
#: which there are `seller_streams`, times `from_buyer`. The seller itself expects the buyer's
#: stream `own_stream`, times `own_weight`.
_ROUTE = np.dtype(
    [
        ("carried", np.int64),
        ("seller_streams", np.int64),
        ("from_buyer", np.float64),
        ("own_stream", np.int64),
        ("own_weight", np.float64),
    ]
)


class Routes(NamedTuple):
    """Every trade's `Routing`, in arrays that compiled code can fill and read."""

    trades: np.ndarray
    """A record for each trade."""
    from_price: Floats
    """[seller's stream, trade]: the part of the price that the stream gains."""
    sources: Indices
    """[seller's stream, trade]: the buyer's stream that feeds it, or `NO_SOURCE`."""
    weights: Floats
    """[player, ancestor]: working memory."""


class Routing(NamedTuple):
    """What one trade does with its buyer's streams. See `Routes` for the fields."""

    carried: int
    from_buyer: float
    own_stream: int
    own_weight: float
    from_price: Floats
    sources: Indices

    def split(self, streams: Floats | None, states: Indices) -> tuple[Floats, Floats]:
        """From the buyer's streams, at `states`: the seller's own, and those that go further up."""
        if streams is None or not len(streams):
            return np.zeros(states.size), np.empty((0, states.size))
        ordered = streams.take(states, axis=1)
        return self.own_weight * ordered[self.own_stream], ordered[: self.carried]

    def gain(self, revenue: Floats, expected: Floats) -> Floats:
        """What the seller's streams gain from a trade's revenue and the buyer's carried streams."""
        gained = np.multiply.outer(self.from_price, revenue)
        if expected.size:
            # A plain slice is far quicker where there are hundreds of streams.
            fed = slice(None) if len(expected) == len(gained) else self.sources != NO_SOURCE
            gained[fed] += self.from_buyer * expected
        return gained


def empty_routes(tree: ResaleTree) -> Routes:
    return Routes(
        trades=np.empty(tree.trades, _ROUTE),
        from_price=np.empty((tree.depth, tree.trades)),
        sources=np.empty((tree.depth, tree.trades), np.int64),
        weights=np.empty((tree.trades + 1, tree.trades + 1)),
    )


def route(tree: ResaleTree, shares: Floats) -> list[Routing]:
    """One routing per trade."""
    routes = empty_routes(tree)
    fill_routes(np.array(tree.parents, dtype=np.int64), shares, routes)
    rows = zip(routes.trades.tolist(), routes.from_price.T, routes.sources.T, strict=True)
    return [
        Routing(carried, from_buyer, own_stream, own_weight, from_price[:count], sources[:count])
        for (carried, count, from_buyer, own_stream, own_weight), from_price, sources in rows
    ]


@kernel
def fill_routes(parents: Indices, shares: Floats, routes: Routes) -> None:
    """Route one stream for all ancestors if that is enough, and otherwise one for each."""
    weights = routes.weights
    # Ancestors come before a player, so only the columns before its own are ever read.
    for player in range(len(weights)):
        for ancestor in range(player):
            weights[player, ancestor] = 0.0
    for trade in range(parents.size - 1, -1, -1):
        seller = parents[trade]
        from_price = _multiple(shares[trade], weights[seller], seller)
        from_buyer = _multiple(weights[trade + 1], weights[seller], seller)
        if from_price < 0 or from_buyer < 0:
            _route_by_ancestor(parents, shares, routes)
            return
        record = routes.trades[trade]
        record.carried = from_buyer > 0
        record.seller_streams = 1
        record.from_buyer = from_buyer
        record.own_stream = 0
        record.own_weight = weights[trade + 1, seller]
        routes.from_price[0, trade] = from_price
        routes.sources[0, trade] = 0 if from_buyer > 0 else NO_SOURCE


@subroutine
def _multiple(vector: Floats, weights: Floats, count: int) -> float:
    """The factor from `weights` to `vector` in their first `count` entries, or -1 if none fits.

    Weights that are all 0 are not yet set. They become `vector`, scaled to a largest entry of 1.
    """
    factor = 0.0
    is_set = False
    for player in range(count):
        if vector[player] > factor:
            factor = vector[player]
        is_set |= weights[player] > 0
    if factor == 0:
        return 0.0
    if not is_set:
        for player in range(count):
            weights[player] = vector[player] / factor
        return factor
    for player in range(count):
        error = abs(vector[player] - factor * weights[player])
        if error > _PROPORTION_ROUNDING * vector[player] + _UNDERFLOW:
            return -1.0
    return factor


@subroutine
def _route_by_ancestor(parents: Indices, shares: Floats, routes: Routes) -> None:
    """Give each player a stream for every ancestor that is paid from a trade below it."""
    # Positive for such an ancestor. Any weight left from the first attempt is of one too.
    paid = routes.weights
    for trade in range(parents.size - 1, -1, -1):
        seller = parents[trade]
        for ancestor in range(seller):
            if shares[trade, ancestor] > 0 or paid[trade + 1, ancestor] > 0:
                paid[seller, ancestor] = 1.0
    for trade in range(parents.size):
        seller = parents[trade]
        count = carried = 0
        for ancestor in range(seller):
            if paid[seller, ancestor] > 0:
                is_carried = paid[trade + 1, ancestor] > 0
                routes.from_price[count, trade] = shares[trade, ancestor]
                routes.sources[count, trade] = carried if is_carried else NO_SOURCE
                carried += is_carried
                count += 1
        record = routes.trades[trade]
        seller_is_paid = paid[trade + 1, seller] > 0
        record.carried = carried
        record.seller_streams = count
        record.from_buyer = 1.0
        record.own_stream = carried if seller_is_paid else 0
        record.own_weight = seller_is_paid
