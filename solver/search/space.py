"""The mechanisms of one family, each written as a flat vector of parts.

The vector is a run of rows. A row sums to 1, and its last part has a lower bound.

* `matrix` has a row per trade: its ancestors from player 0 to the seller. When the objective is
  revenue, the platform comes before them, which lets its cut differ by trade.
* The other families have one row: what the deepest seller passes on, and what it keeps.
* A fee that is searched is one more row: the fee, and the rest.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Indices
from solver.jit import compiled
from solver.market.mechanisms import Average, Matrix, Mechanism, Raw, Royalty, Stacked, Tbds
from solver.market.tree import ResaleTree
from solver.search.options import SearchOptions

MATRIX, TBDS, ROYALTY, STACKED = range(4)
_FAMILIES = {"matrix": MATRIX, "tbds": TBDS, "royalty": ROYALTY, "stacked": STACKED}

PLATFORM = -1
#: A smaller part is 0. This keeps every share well clear of the solver's rounding.
SMALLEST_PART = 1e-9
#: Revenue often rises all the way to a fee of 1, which is not allowed.
_LEAST_AFTER_FEE = 1e-4
# Coarse to fine, so that any first few of them cover the range.
_PRESET_PARTS = [0.5, 0.9, 0.2, 0.99, 0.7, 0.1, 1.0, 0.3, 0.8, 0.4, 0.6, 0.95, 0.05, 0.999]
_PRESET_PARTS += [0.25, 0.75, 0.15, 0.85, 0.35, 0.65, 0.45, 0.55, 0.02, 0.01]
_FINE_PARTS = 1000
_PRESET_FEES = (1.0, 0.5, 0.1, 0.9, 0.25)


class Space(NamedTuple):
    family: int
    starts: Indices
    """Where each row starts, and then where the last ends."""
    least: Floats
    """The lower bound on each row's last part."""
    owners: Indices
    """The player that gets each part, or `PLATFORM`."""
    depths: Indices
    """The number of ancestors in each trade."""
    fee: float
    """The request's."""
    searches_fee: bool


def space_of(tree: ResaleTree, options: SearchOptions) -> Space:
    searches_fee = options.objective == "platform_revenue"
    rows: list[tuple[int, ...]] = [(0, 1)]
    if options.family == "matrix":
        rows = [(PLATFORM,) * searches_fee + line for line in tree.ancestors[1:]]
    least = [options.min_seller_share] * len(rows)
    if searches_fee:
        rows.append((PLATFORM, tree.trades + 1))
        least.append(min(_LEAST_AFTER_FEE, 1 - options.fee))
    return Space(
        _FAMILIES[options.family],
        np.cumsum([0, *map(len, rows)], dtype=np.int64),
        np.array(least, dtype=np.float64),
        np.concatenate(rows, dtype=np.int64),
        np.array([len(line) for line in tree.ancestors[1:]], dtype=np.int64),
        float(options.fee),
        searches_fee,
    )


def rows_of(space: Space) -> list[slice]:
    return [slice(*ends) for ends in pairwise(space.starts.tolist())]


def stacked_ancestors(space: Space) -> int:
    """How many ancestors divide what the deepest seller passes on."""
    return max(int(space.depths.max()) - 1, 1) if space.family == STACKED else 1


def mechanism_of(space: Space, parts: Floats) -> Mechanism:
    fee = float(parts[-2]) if space.searches_fee else space.fee
    if space.family == MATRIX:
        shares = np.zeros((space.depths.size, space.depths.size + 1))
        for trade, depth in enumerate(space.depths):
            paid = slice(space.starts[trade + 1] - depth, space.starts[trade + 1])
            shares[trade, space.owners[paid]] = parts[paid]
        return Matrix(shares=shares.tolist(), fee=fee)
    rate = float(parts[0] / stacked_ancestors(space))
    if parts[1]:
        # Fifteen digits turn 0.3 / 3 into 0.1, but would leave something to a seller with nothing.
        rate = float(f"{rate:.15g}")
    if space.family == TBDS:
        return Tbds(alpha=rate, fee=fee)
    return Royalty(rate=rate, fee=fee) if space.family == ROYALTY else Stacked(rate=rate, fee=fee)


def matrix_parts(space: Space, tree: ResaleTree, mechanism: Mechanism) -> Floats:
    """Any mechanism in the `matrix` family, moved within the bounds if it is outside them."""
    shares = mechanism.shares_for(tree)
    # The column of zeros that `PLATFORM` picks is the last player's, who is nobody's ancestor.
    rows = [
        shares[trade, space.owners[row]] for trade, row in enumerate(rows_of(space)[: tree.trades])
    ]
    return _with_fee(space, np.concatenate(rows), space.fee)


def raw_parts(space: Space) -> Floats:
    """`raw`, which is in every family and meets every constraint."""
    parts = np.zeros(space.owners.size)
    parts[space.starts[1:] - 1] = 1.0
    if space.searches_fee:
        parts[-2:] = space.fee, 1 - space.fee
    return parts


def presets(space: Space, tree: ResaleTree) -> Iterator[Floats]:
    """The family's named mechanisms over a range of their rates, the most telling first."""
    rules = _matrix_presets(space, tree) if space.family == MATRIX else _rate_presets(space)
    for rank, parts in enumerate(rules):
        yield parts
        if space.searches_fee:
            yield _with_fee(space, parts[:-2], _PRESET_FEES[rank % len(_PRESET_FEES)])


def named_presets(space: Space) -> int:
    """How many presets come before the fine scan of a single rate."""
    rules = 2 + 3 * len(_PRESET_PARTS) if space.family == MATRIX else 1 + len(_PRESET_PARTS)
    return rules * (1 + space.searches_fee)


def _matrix_presets(space: Space, tree: ResaleTree) -> Iterator[Floats]:
    yield matrix_parts(space, tree, Raw())
    yield matrix_parts(space, tree, Average())
    above = max(tree.depth - 1, 1)
    for part in _PRESET_PARTS:
        for rule in (Tbds(alpha=part), Stacked(rate=part / above), Royalty(rate=part)):
            yield matrix_parts(space, tree, rule)


def _rate_presets(space: Space) -> Iterator[Floats]:
    fine = sorted(range(_FINE_PARTS), key=lambda step: step % 10 != 0)
    for part in dict.fromkeys((0.0, *_PRESET_PARTS, *(step / _FINE_PARTS for step in fine))):
        yield _with_fee(space, np.array([part, 1 - part]), space.fee)


def _with_fee(space: Space, shares: Floats, fee: float) -> Floats:
    parts = np.append(shares, [fee, 1 - fee] if space.searches_fee else [])
    repair(space, parts)
    return parts


@compiled
def repair(space: Space, parts: Floats) -> None:
    """Turn weights of 0 or more into valid parts, in place."""
    for row in range(space.least.size):
        first, last = space.starts[row], space.starts[row + 1] - 1
        total = 0.0
        for index in range(first, last + 1):
            total += parts[index]
        others = 0.0
        for index in range(first, last + 1):
            if parts[index] < SMALLEST_PART * total:
                parts[index] = 0.0
            if index < last:
                others += parts[index]
        if others == 0:
            parts[last] = 1.0
            continue
        total = others + parts[last]
        if parts[last] < space.least[row] * total:
            parts[last], total, room = space.least[row], others, 1 - space.least[row]
        else:
            parts[last], room = max(parts[last] / total, space.least[row]), 1.0
        # Dividing makes a lone part exactly 1. A seller left with 1e-16 prices unlike one with 0.
        for index in range(first, last):
            parts[index] = parts[index] / total * room


@compiled
def fill_shares(space: Space, parts: Floats, shares: Floats) -> None:
    """Set `shares[trade, k]` to what the trade's k-th ancestor gets of its whole price."""
    rest = 1 - (parts[-2] if space.searches_fee else space.fee)
    for trade in range(space.depths.size):
        seller = space.depths[trade] - 1
        if space.family == MATRIX:
            first = space.starts[trade + 1] - seller - 1
            for rank in range(seller + 1):
                shares[trade, rank] = rest * parts[first + rank]
        elif space.family == TBDS:
            arriving = rest
            for rank in range(seller, 0, -1):
                shares[trade, rank] = arriving * (1 - parts[0])
                arriving *= parts[0]
            shares[trade, 0] = arriving
        elif space.family == ROYALTY:
            for rank in range(seller):
                shares[trade, rank] = rest * parts[0] if rank == 0 else 0.0
            shares[trade, seller] = rest * (1 - parts[0]) if seller else rest
        else:
            rate = parts[0] / max(shares.shape[1] - 1, 1)
            for rank in range(seller):
                shares[trade, rank] = rest * rate
            shares[trade, seller] = rest * max(1 - rate * seller, 0.0)
