"""Random changes to a mechanism.

Prices turn on the ratios between one player's shares, and a good ratio may be 1 or a million. So
a move multiplies parts, by a factor whose own size is drawn over several orders of magnitude.
"""

import numpy as np

from solver.arrays import Floats
from solver.jit import compiled
from solver.search.space import SMALLEST_PART, Space, repair

_ONE, _COLUMN, _COLUMN_END, _ROW, _DIAGONAL, _SCATTER, _ZERO, _REDRAW, _DIFFERENCE = range(9)
ODDS = np.array([4.0, 2, 1, 1, 0.5, 1, 0.5, 0.5, 1, -3.5, 2, 0.5])


@compiled
def propose(
    space: Space,
    parts: Floats,
    elite: Floats,
    rng: np.random.Generator,
    trial: Floats,
    odds: Floats,
) -> None:
    """Fill `trial` with a neighbour of `parts`."""
    starts, owners, rows = space.starts, space.owners, space.least.size
    for index in range(parts.size):
        trial[index] = parts[index]
    draw, move = rng.random() * odds[:9].sum(), 0
    while move < 8 and draw >= odds[move]:
        draw -= odds[move]
        move += 1
    size = np.exp(odds[9] + (odds[10] - odds[9]) * rng.random())
    factor = np.exp(size * rng.standard_normal())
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
    elif move == _ROW:
        for index in range(first, end):
            trial[index] *= np.exp(size * rng.standard_normal())
    elif move == _DIAGONAL:
        back = 1 if rng.random() < 0.5 else end - chosen
        for other in range(rows):
            if starts[other + 1] - back >= starts[other]:
                _scale(trial, starts[other + 1] - back, factor, rng)
    elif move == _SCATTER:
        for _ in range(2 + int(rng.random() * 4)):
            _scale(trial, _pick(space, rng)[1], np.exp(size * rng.standard_normal()), rng)
    elif move == _ZERO:
        trial[chosen] = 0.0 if parts[chosen] else rng.random()
    elif move == _REDRAW:
        for index in range(first, end):
            trial[index] = -np.log(1 - rng.random())
    else:
        plus = int(rng.random() * len(elite))
        weight, whole = rng.random(), rng.random() < 0.5
        for index in range(parts.size):
            if whole or owners[index] == owners[chosen]:
                ratio = (elite[plus, index] + SMALLEST_PART) / (parts[index] + SMALLEST_PART)
                trial[index] = max(trial[index], SMALLEST_PART / 2) * ratio**weight
    if move in (_ONE, _COLUMN, _COLUMN_END, _ZERO) and rng.random() < odds[11]:
        _charge_one(space, parts, trial, owners[chosen], rng)
    repair(space, trial)


@compiled
def _pick(space: Space, rng: np.random.Generator) -> tuple[int, int]:
    """A row, and a part in it. Sellers' own shares matter most, so they come up most."""
    chosen, row = int(rng.random() * space.owners.size), 0
    if rng.random() < 0.5:
        while space.starts[row + 1] <= chosen:
            row += 1
        return row, chosen
    row = int(rng.random() * space.least.size)
    first, end = space.starts[row], space.starts[row + 1]
    return row, end - 1 - int(rng.random() ** 2 * (end - first))


@compiled
def _scale(trial: Floats, index: int, factor: float, rng: np.random.Generator) -> None:
    # No factor moves a zero, so it comes back at any order of magnitude.
    trial[index] = trial[index] * factor if trial[index] else SMALLEST_PART ** (rng.random() ** 2)


@compiled
def _charge_one(
    space: Space, parts: Floats, trial: Floats, owner: int, rng: np.random.Generator
) -> None:
    """Let one other part in each row absorb the change, so that the rest keep their incentives."""
    to_largest = rng.random() < 0.5
    for row in range(space.least.size):
        payer, change = space.starts[row], 0.0
        for index in range(space.starts[row], space.starts[row + 1]):
            change += trial[index] - parts[index]
            if to_largest and space.owners[index] != owner and parts[index] > parts[payer]:
                payer = index
        if space.owners[payer] != owner:
            trial[payer] = max(trial[payer] - change, 0.0)
