"""A game laid out in flat arrays, so that one compiled call can solve it.

Each transition is cut into tiles of eight rows (see `solver.market.transitions.tiles`). Trades that
use the same rows share their tiles, which keeps a long chain within the processor's cache.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Indices
from solver.market.game import Game
from solver.market.transitions.base import MatrixTransition
from solver.market.transitions.lanes import LANES, empty_lanes, padded
from solver.market.transitions.rows import DenseTransition, IndependentTransition
from solver.market.transitions.sparse import SparseTransition

#: Packing copies the transitions. A game that would take more than this many floats is not packed.
_MOST_FLOATS = 4_000_000


class PackedGame(NamedTuple):
    """Players who can be in the same states share a state set. States are numbered within it."""

    parents: Indices
    buyers: Floats
    state_sets: Indices
    """By player."""
    state_counts: Indices
    """By state set."""
    valuations: Floats
    """[state set, state], padded to whole tiles."""
    start: Floats
    tile_ranges: Indices
    """[trade]: its first tile, and how many it has. The last serves all the seller's later states,
    so independent valuations need only one."""
    column_offsets: Indices
    """Where each tile's columns start, and then where the last one's end."""
    column_states: Indices
    """The buyer's state in each column. A sparse tile leaves out its columns of zeros."""
    chances: Floats
    """[column, seller within the tile]."""
    stream_slots: Indices
    """By player: where its streams are held, while they are needed."""


class _Tiles(NamedTuple):
    """Some rows of one transition."""

    reached: Indices
    """The buyer's states, as the game numbers them. `column_states` are indices into these."""
    column_counts: Indices
    column_states: Indices
    chances: Floats


def pack(game: Game, *, reachable_only: bool) -> PackedGame | None:
    """Lay out a game, or return None if that would take too much memory.

    With `reachable_only`, each player keeps only the states that it can be in, given `start`. No
    other state can change a metric, since a price answers only to buyers that can occur.
    """
    tree = game.tree
    sets = [np.flatnonzero(game.start) if reachable_only else np.arange(game.support.size)]
    set_numbers = {sets[0].tobytes(): 0}
    state_sets = [0]
    blocks: list[_Tiles] = []
    # For a transition and a seller's state set: the buyer's state set, and the range of tiles.
    placed: dict[tuple[MatrixTransition, int], tuple[int, tuple[int, int]]] = {}
    tile_ranges = []
    tile_count = 0
    floats_left = _MOST_FLOATS
    for seller, transition in zip(tree.parents, game.transitions, strict=True):
        key = (transition, state_sets[seller])
        if key not in placed:
            block = _cut_tiles(transition, sets[state_sets[seller]], reachable_only, floats_left)
            if block is None:
                return None
            buyer_set = set_numbers.setdefault(block.reached.tobytes(), len(sets))
            if buyer_set == len(sets):
                sets.append(block.reached)
            placed[key] = (buyer_set, (tile_count, block.column_counts.size))
            blocks.append(block)
            tile_count += block.column_counts.size
            floats_left -= block.chances.size
        buyer_set, tile_range = placed[key]
        state_sets.append(buyer_set)
        tile_ranges.append(tile_range)

    width = padded(max(map(len, sets)))
    slots = _assign_stream_slots(tree.parents)
    if width * max(tree.trades, (max(slots) + 1) * tree.depth) > _MOST_FLOATS:
        return None  # The working memory would be as large.
    valuations = np.zeros((len(sets), width))
    for row, states in zip(valuations, sets, strict=True):
        row[: states.size] = game.support[states]
    start = np.zeros(width)
    start[: sets[0].size] = game.start[sets[0]]
    column_offsets = np.cumsum(np.concatenate([[0], *(block.column_counts for block in blocks)]))
    chances = empty_lanes(column_offsets[-1])
    np.concatenate([block.chances for block in blocks], out=chances)
    return PackedGame(
        parents=np.array(tree.parents, dtype=np.int64),
        buyers=np.array(tree.buyers, dtype=np.float64),
        state_sets=np.array(state_sets, dtype=np.int64),
        state_counts=np.array([states.size for states in sets], dtype=np.int64),
        valuations=valuations,
        start=start,
        tile_ranges=np.array(tile_ranges, dtype=np.int64),
        column_offsets=column_offsets,
        column_states=np.concatenate([block.column_states for block in blocks]),
        chances=chances,
        stream_slots=np.array(slots, dtype=np.int64),
    )


def estimate_seconds(game: PackedGame, streams: Indices) -> float:
    """Roughly what both compiled passes take, if each trade carries so many streams.

    It comes from sizes and never from a clock, so that what depends on it is repeatable.
    """
    first_tiles, tile_counts = game.tile_ranges.T
    columns = game.column_offsets[first_tiles + tile_counts] - game.column_offsets[first_tiles]
    states = game.state_counts[game.state_sets[1:]]
    by_trade = columns * (6 + 0.5 * streams) + states * (15 + 0.3 * streams) + 100
    return float(1e-6 + 1e-9 * (by_trade.sum() + 3 * game.parents.size**2))


def _cut_tiles(
    transition: MatrixTransition, sellers: Indices, reachable_only: bool, most_floats: int
) -> _Tiles | None:
    """The tiles of these sellers' rows, or None if they would hold more than `most_floats`."""
    if isinstance(transition, SparseTransition):
        return _sparse_tiles(transition, sellers, reachable_only, most_floats)
    if isinstance(transition, IndependentTransition):
        return _dense_tiles(transition.row[np.newaxis], reachable_only, most_floats)
    if isinstance(transition, DenseTransition) and sellers.size * transition.size <= most_floats:
        return _dense_tiles(transition.matrix[sellers], reachable_only, most_floats)
    return None


def _dense_tiles(rows: Floats, reachable_only: bool, most_floats: int) -> _Tiles | None:
    reached = np.flatnonzero(rows.any(axis=0)) if reachable_only else np.arange(rows.shape[1])
    height = padded(len(rows))
    if height * reached.size > most_floats:
        return None
    # The last row is repeated to fill the last tile.
    filled = rows[np.minimum(np.arange(height), len(rows) - 1)][:, reached]
    tiles = filled.reshape(-1, LANES, reached.size).transpose(0, 2, 1)
    column_states = np.tile(np.arange(reached.size), len(tiles))
    column_counts = np.full(len(tiles), reached.size)
    return _Tiles(reached, column_counts, column_states, tiles.reshape(-1, LANES))


def _sparse_tiles(
    transition: SparseTransition, sellers: Indices, reachable_only: bool, most_floats: int
) -> _Tiles | None:
    cells = transition.matrix[sellers, :].tocoo()
    if cells.nnz > most_floats:
        return None
    reached = np.unique(cells.col) if reachable_only else np.arange(transition.size)
    tile_of_cell, lane = np.divmod(cells.row.astype(np.int64), LANES)
    places = tile_of_cell * reached.size + reached.searchsorted(cells.col)
    columns, column_of_cell = np.unique(places, return_inverse=True)
    if columns.size * LANES > most_floats:
        return None
    chances = np.zeros((columns.size, LANES))
    chances[column_of_cell, lane] = cells.data
    tile_of_column, column_states = np.divmod(columns, reached.size)
    return _Tiles(reached.astype(np.int64), np.bincount(tile_of_column), column_states, chances)


def _assign_stream_slots(parents: Sequence[int]) -> list[int]:
    """A slot for each player's streams, reused as soon as it is free.

    Streams are needed only from a player's first turn in the backward pass until its own purchase
    is priced, so a chain of any length takes two slots.
    """
    slots = [-1] * (len(parents) + 1)
    free: list[int] = []
    used = 0
    for buyer in range(len(parents), 0, -1):
        for player in (buyer, parents[buyer - 1]):
            if slots[player] < 0:
                slots[player] = free.pop() if free else used
                used = max(used, slots[player] + 1)
        free.append(slots[buyer])
    return slots
