"""The arrays that the compiled passes fill in."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Indices
from solver.exact.packing import PackedGame
from solver.exact.streams import Routes, empty_routes
from solver.market.transitions.lanes import LANES, empty_lanes
from solver.market.transitions.tiles import CHECKPOINT_ROWS
from solver.market.tree import ResaleTree


class Workspace(NamedTuple):
    """One thread's results and working memory. Nothing left in it affects a later solve.

    An axis of states is padded to whole tiles, and what stands in the padding means nothing.
    """

    thresholds: Floats
    """[player, state]."""
    prices: Floats
    """[trade - 1, seller's state]."""
    sale_probabilities: Floats
    """[trade - 1, seller's state]."""
    sales: Floats
    """By trade: the expected number of sales."""
    paid: Floats
    """By trade: the expected sum of their prices."""
    enjoyed: Floats
    """By player: the expected sum of its holders' valuations."""

    routes: Routes
    order: Indices
    """[state set, rank]: its states by falling threshold, kept because that seldom changes much."""
    streams: Floats
    """[slot, row, state]: a row of ones, whose expectation is a sale's probability, and then a
    player's streams. Those of a free slot are zeros."""
    expected: Floats
    """[row, seller within a tile]: the expectation of each row of the buyer's streams."""
    seller_future: Floats
    """By the buyer's state: what its seller expects from later trades."""
    column_thresholds: Floats
    """By column of a sparse tile."""
    column_ranking: Indices
    """A sparse tile's `columns` and `buyers`, in two rows."""
    checkpoints: Floats
    holders: Floats
    """[player, state]: the expected number who hold the data."""
    bought: Floats
    """[buyer's state, seller within a tile]."""


def workspace_for(game: PackedGame, tree: ResaleTree) -> Workspace:
    trades = tree.trades
    width = game.valuations.shape[1]
    order = np.empty(game.valuations.shape, np.int64)
    for row, valuations, count in zip(order, game.valuations, game.state_counts, strict=True):
        row[:count] = valuations[:count].argsort()[::-1]
    streams = np.zeros((game.stream_slots.max() + 1, 1 + tree.depth, width))
    streams[:, 0] = 1.0
    return Workspace(
        thresholds=np.empty((trades + 1, width)),
        prices=np.empty((trades, width)),
        sale_probabilities=np.empty((trades, width)),
        sales=np.empty(trades),
        paid=np.empty(trades),
        enjoyed=np.empty(trades + 1),
        routes=empty_routes(tree),
        order=order,
        streams=streams,
        expected=np.empty((1 + tree.depth, LANES)),
        seller_future=np.empty(width),
        column_thresholds=np.empty(width),
        column_ranking=np.empty((2, width), np.int64),
        checkpoints=np.empty((CHECKPOINT_ROWS, LANES)),
        holders=np.empty((trades + 1, width)),
        bought=empty_lanes(width),
    )
