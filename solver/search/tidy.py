"""Make a winner easier to adopt, at no cost in value.

A walk ends anywhere on its plateau, often with shares like 3.7e-9 that serve no purpose. This
gives each seller as much as the plateau allows, drops needless shares and shortens the rest.
"""

from collections.abc import Iterator

import numpy as np

from solver.arrays import Floats
from solver.search.evaluation import evaluate_all
from solver.search.problem import SearchProblem
from solver.search.space import rows_of
from solver.search.verdict import exceeds

_SECONDS = 0.25
_CALL_SECONDS = 3e-5
_PASSES = 3
_SELLER_PARTS = (0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.05, 0.02, 0.01, 1e-3, 1e-4, 1e-6)


def tidy(problem: SearchProblem, parts: Floats, value: float, slack: float = 0.0) -> Floats:
    """The plainest parts found that meet the constraints and reach `value`, less `slack` of it."""
    space = problem.space
    allowance = int(_SECONDS / (problem.evaluation_seconds + _CALL_SECONDS))
    if not problem.is_compiled or allowance < space.least.size:
        return parts
    evaluator = problem.evaluator()
    score = np.empty((1, 2))
    rows = rows_of(space)
    fee_row = len(rows) - 1 if problem.family.searches_fee else None
    places = [
        (number, index) for number, row in enumerate(rows) for index in range(row.stop - row.start)
    ]
    for number, index in places[::-1][:allowance] * _PASSES:
        row = rows[number]
        unit = 1 if number == fee_row else problem.family.part_per_rate(parts)
        for plainer in _plainer_rows(parts[row], index, unit, space.least[number]):
            if (allowance := allowance - 1) < 0:
                return parts
            trial = parts.copy()
            trial[row] = plainer
            evaluate_all(evaluator, trial[np.newaxis], score)
            trial_value, shortfall = score[0]
            if not shortfall and not exceeds(value - slack * abs(value), trial_value):
                parts = trial
                value = max(value, trial_value)
                break
    return parts


def _plainer_rows(row: Floats, index: int, unit: float, least: float) -> Iterator[Floats]:
    """The row with one part changed, the most welcome change first.

    The largest other part pays, or the next largest if that one cannot. The seller's part, which is
    the last, stays at `least` or more.
    """
    seller = row.size - 1
    if index == seller and row[index] < 1:
        yield np.eye(1, row.size, index)[0]
    payers = [other for other in np.argsort(-row, kind="stable") if other != index][:2]
    for part in _plainer_parts(float(row[index]), index == seller, unit):
        for payer in payers:
            changed = row.copy()
            changed[index] = part
            changed[payer] = 0.0
            changed[payer] = round(1 - float(changed.sum()), 15) + 0.0
            if changed.min() >= 0 and changed[seller] >= least:
                yield changed
                break


def _plainer_parts(part: float, is_seller: bool, unit: float) -> Iterator[float]:
    if part == 0 and not is_seller:
        return
    if is_seller:
        yield from (larger for larger in _SELLER_PARTS if larger > part)
    else:
        yield 0.0
    # The number to shorten is the one that the mechanism shows: the part over `unit`.
    if part == 0 or (is_seller and unit > 1):
        return
    shown = part / unit
    for decimals in range(6):
        places = decimals - int(np.floor(np.log10(shown)))
        nearest = round(shown, places)
        if abs(nearest - shown) <= 1e-15 * shown:
            return
        yield nearest * unit
        yield round(nearest + np.copysign(10.0**-places, shown - nearest), places) * unit
