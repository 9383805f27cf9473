"""A game, a family and a goal: what a method needs in order to score mechanisms."""

from dataclasses import replace

import numpy as np

from solver.arrays import Floats
from solver.exact.equilibrium import Equilibrium
from solver.exact.solving import solve_both
from solver.market.game import Game
from solver.market.tree import ResaleTree
from solver.runner import Runner
from solver.search.evaluation import OBJECTIVES, Goal, evaluate_all, scratch_for
from solver.search.market import compiled_seconds, market_of, solver_seconds
from solver.search.options import SearchOptions
from solver.search.space import MATRIX, Space, matrix_parts, mechanism_of, raw_parts, space_of
from solver.search.verdict import Judge, Verdict, exceeds

#: About how long one thread works between two looks at the clock and the observer.
_ROUND_SECONDS = 0.02


class Problem:
    def __init__(self, game: Game, options: SearchOptions, runner: Runner) -> None:
        self.tree, self.runner = game.tree, runner
        self.space = space_of(game.tree, options)
        self.judge = Judge(options, lambda mechanism: solve_both(game, mechanism, runner))
        self.market = market_of(game)
        self.seconds = compiled_seconds(self.market) if self.market else solver_seconds(game)
        self.upper_bound = upper_bound(options, self.judge.raw.equilibrium, _owner_value(game))
        self.goal = _goal(options, self.judge, _owner_value(game), self.upper_bound)
        self.finalists = Finalists(self.space, self.judge)
        self.baseline_parts, self.baseline = self.finalists.baseline_parts, self.finalists.best

    @property
    def batch(self) -> int:
        """How many evaluations fill one thread's round."""
        return max(1, int(_ROUND_SECONDS / self.seconds)) if self.market else 1

    def score(self, population: Floats) -> Floats:
        """Each row's value and shortfall."""
        if self.market is None:
            verdicts = map(self.finalists.consider, population)
            return np.array([(each.value, each.shortfall) for each in verdicts])
        market, scores = self.market, np.empty((len(population), 2))

        def fill(block: slice) -> None:
            scratch = scratch_for(market)
            evaluate_all(market, self.space, self.goal, scratch, population[block], scores[block])

        size = max(1, self.batch // 8)
        self.runner.map(fill, [slice(top, top + size) for top in range(0, len(population), size)])
        return scores


class Finalists:
    """Solves mechanisms in full, and keeps the best, so that a search can stop at once."""

    def __init__(self, space: Space, judge: Judge) -> None:
        self._space, self.judge = space, judge
        self.baseline_parts, self.best = _best_baseline(space, judge.raw.equilibrium.tree, judge)

    def consider(self, parts: Floats) -> Verdict:
        mechanism = mechanism_of(self._space, parts)
        if mechanism == self.best.mechanism:
            return self.best
        verdict = self.judge.verdict(mechanism)
        if not verdict.shortfall and exceeds(verdict.value, self.best.value):
            self.best = verdict
        return verdict


def _best_baseline(space: Space, tree: ResaleTree, judge: Judge) -> tuple[Floats, Verdict]:
    """The better of `raw` and `average`, among those in the family that meet the constraints."""
    parts, verdict, average = raw_parts(space), judge.raw, judge.average
    allowed = space.family == MATRIX and space.least[0] <= 1 / tree.depth and not average.shortfall
    if allowed and exceeds(average.value, verdict.value):
        parts, verdict = matrix_parts(space, tree, average.mechanism), average
    return parts, replace(verdict, mechanism=mechanism_of(space, parts))


def upper_bound(options: SearchOptions, equilibrium: Equilibrium, owner_value: float) -> float:
    if options.objective == "transaction_volume":
        return float(sum(equilibrium.tree.copies[1:]))
    first_best = equilibrium.metrics.first_best_welfare
    return first_best if options.objective == "social_welfare" else first_best - owner_value


def _owner_value(game: Game) -> float:
    return float((game.start * game.support).sum())


def _goal(options: SearchOptions, judge: Judge, owner_value: float, bound: float) -> Goal:
    first, last = judge.rules[0], judge.rules[-1]
    floors = np.array([judge.floors[first], judge.floors[last]])
    money_scale = judge.raw.equilibrium.metrics.first_best_welfare - owner_value or 1.0
    return Goal(
        OBJECTIVES.index(options.objective),
        int(first == "highest"),
        int(last == "highest"),
        floors if options.protect_players else np.empty((2, 0)),
        bound if options.objective == "transaction_volume" else money_scale,
        money_scale,
    )
