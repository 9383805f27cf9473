"""Random changes to a mechanism.

A player's prices turn on the ratios between its own shares, and a good ratio may be 1 or a
million. So most moves multiply parts, by a factor whose own size is drawn over several orders of
magnitude. Other gains need many shares to change at once, such as paying one player so much of
the later trades that it buys at a loss. Grants and transfers do that.
"""

import numpy as np

from solver.arrays import Floats
from solver.jit import compiled
from solver.search.space import SMALLEST_PART, Space, repair

# The first four change one player's parts alone.
_ONE, _COLUMN, _COLUMN_END, _ZERO = range(4)
_ROW, _DIAGONAL, _SCATTER, _REDRAW, _GRANT, _TRANSFER, _MIX, _SHAKE, _APPROACH = range(4, 13)
_ODDS = {_ONE: 8, _COLUMN: 4, _COLUMN_END: 2, _ZERO: 1, _ROW: 2, _DIAGONAL: 1, _SCATTER: 2}
_ODDS |= {_REDRAW: 1, _GRANT: 4, _TRANSFER: 2, _MIX: 5, _SHAKE: 5, _APPROACH: 2}
_DECK = np.repeat(list(_ODDS), list(_ODDS.values()))


@compiled
def propose(
    space: Space, parts: Floats, guides: Floats, rng: np.random.Generator, trial: Floats
) -> None:
    """Fill `trial` with a neighbour of `parts`."""
    starts, owners = space.starts, space.owners
    for index in range(parts.size):
        trial[index] = parts[index]
    move = _DECK[below(_DECK.size, rng)]
    # From 0.02 to 7. Large steps find more, and a few small ones follow a constraint's edge.
    size = np.exp(2 - 6 * rng.random() ** 1.5)
    factor = _factor(size, rng)
    row, chosen = _pick(space, rng)
    first, end = starts[row], starts[row + 1]
    if move == _ONE:
        _scale(trial, chosen, factor, rng)
    elif move in (_COLUMN, _COLUMN_END):
        low, high = 0, parts.size
        if move == _COLUMN_END:
            low, high = (chosen, high) if rng.random() < 0.5 else (low, chosen + 1)
        for index in range(low, high):
            if owners[index] == owners[chosen]:
                trial[index] *= factor
    elif move == _ZERO:
        trial[chosen] = 0.0 if parts[chosen] else rng.random()
    elif move == _ROW:
        for index in range(first, end):
            trial[index] *= _factor(size, rng)
    elif move == _DIAGONAL:
        back = 1 if rng.random() < 0.5 else end - chosen
        for other in range(space.least.size):
            if starts[other + 1] - back >= starts[other]:
                _scale(trial, starts[other + 1] - back, factor, rng)
    elif move == _SCATTER:
        for _ in range(2 + below(4, rng)):
            _scale(trial, _pick(space, rng)[1], _factor(size, rng), rng)
    elif move == _REDRAW:
        for index in range(first, end):
            trial[index] = -np.log(1 - rng.random())
    elif move == _MIX:
        _mix(space, parts, trial, row, rng)
    elif move == _SHAKE:
        _shake(trial, rng)
    elif move in (_GRANT, _TRANSFER):
        _give(space, trial, row, move == _GRANT, rng)
    else:
        guide, weight, whole = below(len(guides), rng), rng.random(), rng.random() < 0.5
        for index in range(parts.size):
            if whole or owners[index] == owners[chosen]:
                ratio = (guides[guide, index] + SMALLEST_PART) / (parts[index] + SMALLEST_PART)
                trial[index] = max(parts[index], SMALLEST_PART / 2) * ratio**weight
    if move <= _ZERO and rng.random() < 0.5:
        _charge_one(space, parts, trial, owners[chosen], rng.random() < 0.5)
    repair(space, trial)


@compiled
def draw(space: Space, rng: np.random.Generator, trial: Floats) -> None:
    """Fill `trial` with a mechanism at random: lopsided, and kind to some players throughout."""
    spread, partiality, nearness = 2 + 6 * rng.random(), 2 * rng.random(), 2 * rng.random()
    favour = np.empty(space.depths.size + 3)
    for owner in range(favour.size):
        favour[owner] = partiality * rng.standard_normal()
    for row in range(space.least.size):
        end = space.starts[row + 1]
        for index in range(space.starts[row], end):
            leaning = favour[space.owners[index]] - nearness * np.log(end - index)
            trial[index] = np.exp(spread * (leaning + rng.standard_normal()))
    repair(space, trial)


@compiled
def evolve(
    space: Space, parts: Floats, population: Floats, rng: np.random.Generator, trial: Floats
) -> None:
    """Fill `trial` by differential evolution's mutation and crossover, on logarithms."""
    plus, minus = below(len(population), rng), below(len(population), rng)
    weight = 0.3 + rng.random()
    for index in range(parts.size):
        trial[index] = parts[index]
        if rng.random() < 0.8:
            ratio = (population[plus, index] + SMALLEST_PART) / (
                population[minus, index] + SMALLEST_PART
            )
            trial[index] = (parts[index] + SMALLEST_PART / 10) * ratio**weight
    repair(space, trial)


def kick(space: Space, parts: Floats, rng: np.random.Generator) -> None:
    """A few grants at once, in place: enough to leave the reach of a stalled walk."""
    for _ in range(rng.integers(1, 4)):
        _give(space, parts, int(rng.integers(space.least.size)), True, rng)


@compiled
def below(count: int, rng: np.random.Generator) -> int:
    return int(rng.random() * count)


@compiled
def _factor(size: float, rng: np.random.Generator) -> float:
    return float(np.exp(size * rng.standard_normal()))


@compiled
def _pick(space: Space, rng: np.random.Generator) -> tuple[int, int]:
    """A row, and a part in it. Sellers' own shares matter most, so they come up most."""
    chosen, row = below(space.owners.size, rng), 0
    if rng.random() < 0.5:
        while space.starts[row + 1] <= chosen:
            row += 1
        return row, chosen
    row = below(space.least.size, rng)
    first, end = space.starts[row], space.starts[row + 1]
    return row, end - 1 - int(rng.random() ** 2 * (end - first))


@compiled
def _scale(trial: Floats, index: int, factor: float, rng: np.random.Generator) -> None:
    # No factor moves a zero, so it comes back at any order of magnitude.
    trial[index] = trial[index] * factor if trial[index] else SMALLEST_PART ** (rng.random() ** 2)


@compiled
def _mix(space: Space, parts: Floats, trial: Floats, row: int, rng: np.random.Generator) -> None:
    """Take this row, and some others, from a random mechanism."""
    draw(space, rng, trial)
    chance = 0.6 * rng.random()
    for other in range(space.least.size):
        if other != row and rng.random() > chance:
            for index in range(space.starts[other], space.starts[other + 1]):
                trial[index] = parts[index]


@compiled
def _shake(trial: Floats, rng: np.random.Generator) -> None:
    """Change most parts, first lifting those that are too small to matter."""
    lift, size = np.exp(-2 - 8 * rng.random()), 0.3 + 2.7 * rng.random()
    for index in range(trial.size):
        if rng.random() < 0.7:
            trial[index] = (trial[index] + lift) * _factor(size, rng)


@compiled
def _give(space: Space, trial: Floats, row: int, from_all: bool, rng: np.random.Generator) -> None:
    """One of the row's players takes from the others, or from just one of them.

    That is in every row, in this row and the later ones, or in this row alone.
    """
    starts, owners, rows = space.starts, space.owners, space.least.size
    first, length = starts[row], starts[row + 1] - starts[row]
    taker, giver = owners[first + below(length, rng)], owners[first + below(length, rng)]
    reach, spares_seller = rng.random(), rng.random() < 0.5
    left, spares_own_sale = 1 / (1 + _factor(3.0, rng)), rng.random() < 0.5
    for other in range(0 if reach < 0.5 else row, rows if reach < 0.75 else row + 1):
        first, end = starts[other], starts[other + 1]
        for place in range(first, end - spares_own_sale):
            if owners[place] != taker:
                continue
            for index in range(first, end - spares_seller):
                if index != place and (from_all or owners[index] == giver):
                    trial[place] += trial[index] * (1 - left)
                    trial[index] *= left


@compiled
def _charge_one(space: Space, parts: Floats, trial: Floats, owner: int, largest: bool) -> None:
    """Let each row's first or largest part absorb the change, so the rest keep their incentives."""
    for row in range(space.least.size):
        payer, change = space.starts[row], 0.0
        for index in range(space.starts[row], space.starts[row + 1]):
            change += trial[index] - parts[index]
            if largest and space.owners[index] != owner and parts[index] > parts[payer]:
                payer = index
        if space.owners[payer] != owner:
            trial[payer] = max(trial[payer] - change, 0.0)
