"""A mechanism's value, from its vector of parts, in one compiled call that allocates nothing."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.exact.compiled_passes import compiled_passes
from solver.exact.forward import add_up
from solver.exact.packing import PackedGame
from solver.exact.workspace import Workspace, workspace_for
from solver.jit import kernel, subroutine
from solver.jit.addresses import address_of, call_at
from solver.market.ties import ROUNDING
from solver.market.tree import ResaleTree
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
    utility: Floats
    """By player."""
    turnover: Floats
    """By player."""
    passes_address: int
    """That of `compiled_passes`."""


def evaluator_for(tree: ResaleTree, game: PackedGame, rule: ShareRule, goal: Goal) -> Evaluator:
    """It cannot evaluate anything until its `passes_address` is set."""
    shares = np.zeros((tree.trades, tree.trades + 1))
    utility, turnover = np.empty((2, tree.trades + 1))
    return Evaluator(game, rule, goal, workspace_for(game, tree), shares, utility, turnover, 0)


def passes_address(evaluator: Evaluator) -> int:
    return address_of(compiled_passes, evaluator.game, evaluator.work, evaluator.shares, False)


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
    game, rule, goal, work, shares, utility, turnover, passes = evaluator
    fill_shares(rule, parts, shares)
    value = np.inf
    shortfall = 0.0
    tied = True
    for tie_rule in range(goal.first_rule, goal.last_rule + 1):
        if tied:
            tied = call_at(passes, (game, work, shares, tie_rule == 1))
            welfare, volume, revenue = add_up(
                shares, work.sales, work.paid, work.enjoyed, utility, turnover
            )
            objective = (
                goal.weights.social_welfare * welfare
                + goal.weights.transaction_volume * volume
                + goal.weights.platform_revenue * revenue
            )
            value = min(value, objective)
        missing = 0.0
        for player in range(goal.floors.shape[1]):
            floor = goal.floors[tie_rule, player]
            gap = floor - utility[player]
            if gap > ROUNDING * (abs(floor) + turnover[player]):
                missing += gap
        shortfall = max(shortfall, missing)
        if value < cutoff:
            break
    return value, shortfall
