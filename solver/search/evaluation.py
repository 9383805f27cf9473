"""A mechanism's value, from its vector of parts, in one compiled call that allocates nothing."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.exact.compiled_passes import compiled_passes
from solver.exact.forward import distribute_payments
from solver.exact.packing import PackedGame
from solver.exact.workspace import Workspace
from solver.jit import kernel, subroutine
from solver.market.ties import ROUNDING
from solver.search.objectives import Weights
from solver.search.shares import ShareRule, fill_shares


class Goal(NamedTuple):
    weights: Weights
    first_rule: int
    """The first tie rule to apply: 0 for `lowest`, 1 for `highest`."""
    last_rule: int
    floors: Floats
    """[rule, player]: the least utility allowed. It has a column for each protected player."""
    value_scale: float
    """The objective's range. With `money_scale`, it keeps a method blind to the unit of money."""
    money_scale: float


class Evaluator(NamedTuple):
    """All that one thread needs to value mechanisms."""

    game: PackedGame
    rule: ShareRule
    goal: Goal
    work: Workspace
    shares: Floats
    """[trade, player]: those of the mechanism in hand."""
    received: Floats
    """By player."""


@kernel
def evaluate_all(evaluator: Evaluator, population: Floats, scores: Floats) -> None:
    """Set each row of `scores` to the value and shortfall of that row of `population`."""
    for index in range(len(population)):
        value, shortfall = evaluate(evaluator, population[index], -np.inf)
        scores[index, 0] = value
        scores[index, 1] = shortfall


@subroutine
def evaluate(evaluator: Evaluator, parts: Floats, cutoff: float) -> tuple[float, float]:
    """The objective, and the total by which players fall short of their floors.

    Each is the worse under the tie rules in use. The second rule is solved only if the first met a
    tie and reached `cutoff`, so a value under that may be overstated.
    """
    game, rule, goal, work, shares, received = evaluator
    fill_shares(rule, parts, shares)
    value = np.inf
    shortfall = 0.0
    tied = True
    for tie_rule in range(goal.first_rule, goal.last_rule + 1):
        if tied:
            tied = compiled_passes(game, work, shares, tie_rule == 1)
            revenue = distribute_payments(shares, work.paid, received)
            enjoyed = work.enjoyed[0]
            volume = 0.0
            for trade in range(work.sales.size):
                enjoyed += work.enjoyed[trade + 1]
                volume += work.sales[trade]
            objective = (
                goal.weights.social_welfare * (enjoyed - revenue)
                + goal.weights.transaction_volume * volume
                + goal.weights.platform_revenue * revenue
            )
            value = min(value, objective)
        missing = 0.0
        for player in range(goal.floors.shape[1]):
            spent = work.paid[player - 1] if player else 0.0
            floor = goal.floors[tie_rule, player]
            gap = floor - (work.enjoyed[player] + received[player] - spent)
            if gap > ROUNDING * (abs(floor) + received[player] + spent):
                missing += gap
        shortfall = max(shortfall, missing)
        if value < cutoff:
            break
    return value, shortfall
