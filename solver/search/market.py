"""A game laid out in flat arrays, for evaluation in one compiled call.

Each player keeps only the states that it can be in, given `start`. No other state can change a
metric, since a price answers only to buyers that can occur.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from solver.arrays import Floats, Indices
from solver.market.game import Game
from solver.market.transitions.base import MatrixTransition
from solver.market.transitions.rows import DenseTransition, IndependentTransition
from solver.market.transitions.sparse import SparseTransition

# The ordinary solver needs no copy of the game and can be interrupted, so it takes the largest
# games, and those beyond `_QUICK_SECONDS` on which it is quicker.
_MOST_ENTRIES = 2_000_000
_QUICK_SECONDS = 0.02
_MOST_SECONDS = 0.15


class Market(NamedTuple):
    parents: Indices
    buyers: Floats
    depths: Indices
    """The number of each player's ancestors."""
    firsts: Indices
    """Where each player's states start, in every array that is by state."""
    valuations: Floats
    start: Floats
    columns: Indices
    """Where each state's entries start."""
    rows: Indices
    """Each entry's row: the seller's state, counted from its first."""
    chances: Floats
    heights: Indices
    """Each trade's number of rows. A single row serves all the seller's states."""


def market_of(game: Game) -> Market | None:
    """None for a game that is better left to the ordinary solver."""
    tree = game.tree
    states = [np.flatnonzero(game.start)]
    blocks = []
    room = _MOST_ENTRIES
    for seller, transition in zip(tree.parents, game.transitions, strict=True):
        block = _rows(transition, states[seller], room)
        if block is None or (room := room - block.nnz) < 0:
            return None
        states.append(np.flatnonzero(np.diff(block.indptr)))
        blocks.append(block[:, states[-1]])
    lengths = [np.zeros(states[0].size + 1, np.int64), *(np.diff(each.indptr) for each in blocks)]
    market = Market(
        np.array(tree.parents, dtype=np.int64),
        np.array(tree.buyers, dtype=np.float64),
        np.array([len(line) for line in tree.ancestors], dtype=np.int64),
        np.cumsum([0, *map(len, states)], dtype=np.int64),
        game.support[np.concatenate(states)],
        game.start[states[0]],
        np.cumsum(np.concatenate(lengths), dtype=np.int64),
        np.concatenate([each.indices for each in blocks], dtype=np.int64),
        np.concatenate([each.data for each in blocks]),
        np.array([each.shape[0] for each in blocks], dtype=np.int64),
    )
    allowed = np.clip(solver_seconds(game), _QUICK_SECONDS, _MOST_SECONDS)
    return market if compiled_seconds(market) <= allowed else None


def _rows(
    transition: MatrixTransition, sellers: Indices, room: int
) -> "csc_array[np.float64] | None":
    if isinstance(transition, IndependentTransition):
        return csc_array(transition.row[None, :])
    if isinstance(transition, SparseTransition):
        return transition.matrix[sellers, :]
    if isinstance(transition, DenseTransition) and sellers.size * transition.size <= room:
        return csc_array(transition.matrix[sellers])
    return None


# Budgets come from these two estimates and never from a clock, so that a seed fixes the result.


def compiled_seconds(market: Market) -> float:
    """Roughly what one compiled evaluation takes."""
    entries, states = np.diff(market.columns[market.firsts]), np.diff(market.firsts)
    return float(1e-6 + 1e-9 * ((entries + 3 * states) * (8 + 0.5 * market.depths)).sum())


def solver_seconds(game: Game) -> float:
    """Roughly what the ordinary solver takes."""
    nanoseconds = 0.0
    for transition, line in zip(game.transitions, game.tree.ancestors[1:], strict=True):
        per_entry = 8 + len(line) if isinstance(transition, SparseTransition) else 2 + len(line) / 5
        nanoseconds += 2e5 + transition.entries * per_entry + transition.size * (60 + 4 * len(line))
    return nanoseconds * 1e-9
