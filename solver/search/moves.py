"""Random changes to a mechanism.

A player's prices turn on the ratios between its own shares, and a good ratio may be 1 or a
million. So most moves multiply parts, by a factor whose own size is drawn over several orders of
magnitude. Other gains need many shares to change at once, such as paying one player so much of
the later trades that it buys at a loss. Grants and transfers do that.

A move leaves weights, which `repair` then turns into parts.
"""

import numpy as np
from numpy.random import Generator

from solver.arrays import Floats
from solver.jit import subroutine
from solver.search.space import SMALLEST_PART, Space, repair

# The first four change one player's parts alone.
_ONE, _COLUMN, _COLUMN_END, _ZERO = range(4)
_ROW, _DIAGONAL, _SCATTER, _REDRAW, _GRANT, _TRANSFER, _MIX, _SHAKE, _APPROACH = range(4, 13)
_ODDS = {_ONE: 8, _COLUMN: 4, _COLUMN_END: 2, _ZERO: 1, _ROW: 2, _DIAGONAL: 1, _SCATTER: 2}
_ODDS |= {_REDRAW: 1, _GRANT: 4, _TRANSFER: 2, _MIX: 5, _SHAKE: 5, _APPROACH: 2}
#: Each move as often as its odds, to draw from.
_MOVES = np.repeat(list(_ODDS), list(_ODDS.values()))


@subroutine
def propose(
    space: Space, parts: Floats, guides: Floats, rng: Generator, favours: Floats, trial: Floats
) -> None:
    """Fill `trial` with a neighbour of `parts`. Some moves lead towards a row of `guides`."""
    offsets = space.offsets
    owners = space.owners
    copy_parts(parts, trial)
    move = _MOVES[random_index(_MOVES.size, rng)]
    # From 0.02 to 7. Large steps find more, and a few small ones follow a constraint's edge.
    size = np.exp(2 - 6 * rng.random() ** 1.5)
    factor = np.exp(size * rng.standard_normal())
    row, chosen = _pick(space, rng)
    first = offsets[row]
    end = offsets[row + 1]
    if move == _ONE:
        trial[chosen] = _scaled(trial[chosen], factor, rng)
    elif move == _COLUMN or move == _COLUMN_END:  # noqa: SIM109 (a tuple is slow to compile)
        low = 0
        high = parts.size
        if move == _COLUMN_END:
            if rng.random() < 0.5:
                low = chosen
            else:
                high = chosen + 1
        for index in range(low, high):
            if owners[index] == owners[chosen]:
                trial[index] *= factor
    elif move == _ZERO:
        trial[chosen] = 0.0 if parts[chosen] else rng.random()
    elif move == _ROW:
        for index in range(first, end):
            trial[index] *= np.exp(size * rng.standard_normal())
    elif move == _DIAGONAL:
        from_end = 1 if rng.random() < 0.5 else end - chosen
        for other in range(space.least.size):
            index = offsets[other + 1] - from_end
            if index >= offsets[other]:
                trial[index] = _scaled(trial[index], factor, rng)
    elif move == _SCATTER:
        for _ in range(2 + random_index(4, rng)):
            index = _pick(space, rng)[1]
            trial[index] = _scaled(trial[index], np.exp(size * rng.standard_normal()), rng)
    elif move == _REDRAW:
        for index in range(first, end):
            trial[index] = -np.log(1 - rng.random())
    elif move == _MIX:
        # This row, and some others, come from a random mechanism.
        draw(space, rng, favours, trial)
        repair(space, trial)
        chance = 0.6 * rng.random()
        for other in range(space.least.size):
            if other != row and rng.random() > chance:
                for index in range(offsets[other], offsets[other + 1]):
                    trial[index] = parts[index]
    elif move == _SHAKE:
        # Most parts change, and those too small to matter are lifted first.
        lift = np.exp(-2 - 8 * rng.random())
        size = 0.3 + 2.7 * rng.random()
        for index in range(trial.size):
            if rng.random() < 0.7:
                trial[index] = (trial[index] + lift) * np.exp(size * rng.standard_normal())
    elif move == _APPROACH:
        guide = random_index(len(guides), rng)
        weight = rng.random()
        every_owner = rng.random() < 0.5
        for index in range(parts.size):
            if every_owner or owners[index] == owners[chosen]:
                ratio = (guides[guide, index] + SMALLEST_PART) / (parts[index] + SMALLEST_PART)
                trial[index] = max(parts[index], SMALLEST_PART / 2) * ratio**weight
    else:
        _give(space, trial, row, move == _GRANT, rng)
    if move <= _ZERO and rng.random() < 0.5:
        _charge_one(space, parts, trial, owners[chosen], rng.random() < 0.5)


@subroutine
def draw(space: Space, rng: Generator, favours: Floats, trial: Floats) -> None:
    """Fill `trial` with a mechanism at random: lopsided, and kind to some players throughout.

    `favours` is working memory, with an entry for each owner.
    """
    spread = 2 + 6 * rng.random()
    partiality = 2 * rng.random()
    nearness = 2 * rng.random()
    for owner in range(favours.size):
        favours[owner] = partiality * rng.standard_normal()
    for row in range(space.least.size):
        end = space.offsets[row + 1]
        for index in range(space.offsets[row], end):
            leaning = favours[space.owners[index]] - nearness * np.log(float(end - index))
            trial[index] = np.exp(spread * (leaning + rng.standard_normal()))


@subroutine
def evolve(parts: Floats, population: Floats, rng: Generator, trial: Floats) -> None:
    """Fill `trial` by differential evolution's mutation and crossover, on logarithms."""
    plus = population[random_index(len(population), rng)]
    minus = population[random_index(len(population), rng)]
    weight = 0.3 + rng.random()
    for index in range(parts.size):
        trial[index] = parts[index]
        if rng.random() < 0.8:
            ratio = (plus[index] + SMALLEST_PART) / (minus[index] + SMALLEST_PART)
            trial[index] = (parts[index] + SMALLEST_PART / 10) * ratio**weight


def kick(space: Space, parts: Floats, rng: Generator) -> None:
    """A few grants at once, in place: enough to leave the reach of a stalled walk."""
    for _ in range(rng.integers(1, 4)):
        _give(space, parts, int(rng.integers(space.least.size)), True, rng)


@subroutine
def copy_parts(source: Floats, target: Floats) -> None:
    # Assigning to a slice would take Numba seconds to compile.
    for index in range(source.size):
        target[index] = source[index]


@subroutine
def random_index(count: int, rng: Generator) -> int:
    return int(rng.random() * count)


@subroutine
def _pick(space: Space, rng: Generator) -> tuple[int, int]:
    """A row, and a part in it. Sellers' own shares matter most, so they come up most."""
    chosen = random_index(space.owners.size, rng)
    if rng.random() < 0.5:
        row = 0
        while space.offsets[row + 1] <= chosen:
            row += 1
        return row, chosen
    row = random_index(space.least.size, rng)
    end = space.offsets[row + 1]
    uniform = rng.random()
    return row, end - 1 - int(uniform * uniform * (end - space.offsets[row]))


@subroutine
def _scaled(part: float, factor: float, rng: Generator) -> float:
    if part:
        return part * factor
    # No factor moves a zero, so it comes back at any order of magnitude.
    uniform = rng.random()
    return float(SMALLEST_PART ** (uniform * uniform))


@subroutine
def _give(space: Space, trial: Floats, row: int, from_all: bool, rng: Generator) -> None:
    """One of the row's players takes from the others, or from just one of them.

    That is in every row, in this row and the later ones, or in this row alone.
    """
    offsets = space.offsets
    owners = space.owners
    length = offsets[row + 1] - offsets[row]
    taker = owners[offsets[row] + random_index(length, rng)]
    giver = owners[offsets[row] + random_index(length, rng)]
    reach = rng.random()
    spares_seller = rng.random() < 0.5
    left = 1 / (1 + np.exp(3.0 * rng.standard_normal()))
    spares_own_sale = rng.random() < 0.5
    for other in range(0 if reach < 0.5 else row, space.least.size if reach < 0.75 else row + 1):
        for place in range(offsets[other], offsets[other + 1] - spares_own_sale):
            if owners[place] != taker:
                continue
            for index in range(offsets[other], offsets[other + 1] - spares_seller):
                if index != place and (from_all or owners[index] == giver):
                    trial[place] += trial[index] * (1 - left)
                    trial[index] *= left


@subroutine
def _charge_one(space: Space, parts: Floats, trial: Floats, owner: int, largest: bool) -> None:
    """Let each row's first or largest part absorb the change, so the rest keep their incentives."""
    for row in range(space.least.size):
        payer = space.offsets[row]
        change = 0.0
        for index in range(space.offsets[row], space.offsets[row + 1]):
            change += trial[index] - parts[index]
            if largest and space.owners[index] != owner and parts[index] > parts[payer]:
                payer = index
        if space.owners[payer] != owner:
            trial[payer] = max(trial[payer] - change, 0.0)
