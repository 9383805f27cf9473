"""The mechanisms of one family, each written as a flat vector of parts.

The vector is a run of rows. A row sums to 1, and its last part has a lower bound. The parts are of
what the fee leaves, whoever bears the fee.

* `matrix` has a row per trade: its ancestors from player 0 to the seller. When the fee is searched,
  the platform comes before them, which lets its cut differ by trade.
* Any other family has one row: the parts that the deepest seller passes on, and what it keeps.
* A fee that is searched is one more row: the fee, and the rest.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Indices
from solver.jit import kernel
from solver.market.mechanisms import Matrix
from solver.market.tree import ResaleTree
from solver.search.objectives import OBJECTIVES
from solver.search.options import FAMILIES, SearchOptions

PLATFORM = -1
#: A smaller part is 0. This keeps every share well clear of the solver's rounding.
SMALLEST_PART = 1e-9
#: Revenue often rises all the way to a fee of 1, which is not allowed.
_LEAST_AFTER_FEE = 1e-4


class Space(NamedTuple):
    offsets: Indices
    """Where each row starts, and then where the last ends."""
    least: Floats
    """The lower bound on each row's last part."""
    owners: Indices
    """Who gets each part: in a matrix a player, or `PLATFORM`. Some moves change together all the
    parts that have one owner."""
    owner_count: int
    """The length of an array that has an entry for every owner, with the platform's last."""


def space_of(tree: ResaleTree, options: SearchOptions) -> Space:
    searches_fee = OBJECTIVES[options.objective].searches_fee
    rule = FAMILIES[options.family]
    if rule is Matrix:
        rows = [(PLATFORM,) * searches_fee + line for line in tree.ancestors[1:]]
    else:
        rows = [tuple(range(rule.searched_parts(options.generations) + 1))]
    least = [options.min_seller_share] * len(rows)
    # What the fee leaves has an owner of its own, after all the players and rates.
    all_players = max(tree.trades + 1, len(rows[0]))
    if searches_fee:
        rows.append((PLATFORM, all_players))
        least.append(min(_LEAST_AFTER_FEE, 1 - options.fee))
    return Space(
        offsets=np.cumsum([0, *map(len, rows)], dtype=np.int64),
        least=np.array(least, dtype=np.float64),
        owners=np.concatenate(rows, dtype=np.int64),
        owner_count=all_players + 2,
    )


def rows_of(space: Space) -> list[slice]:
    return [slice(*ends) for ends in pairwise(space.offsets.tolist())]


@kernel
def repair(space: Space, parts: Floats) -> None:
    """Turn weights of 0 or more into valid parts, in place."""
    for row in range(space.least.size):
        first = space.offsets[row]
        last = space.offsets[row + 1] - 1
        least = space.least[row]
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
        left_for_others = 1.0
        if parts[last] < least * total:
            parts[last] = least
            total = others
            left_for_others = 1 - least
        else:
            parts[last] = max(parts[last] / total, least)
        # Dividing makes a lone part exactly 1. A seller left with 1e-16 prices unlike one with 0.
        for index in range(first, last):
            parts[index] = parts[index] / total * left_for_others
