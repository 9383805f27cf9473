"""A finite game, a family and a goal: what a method needs in order to score mechanisms."""

from functools import partial

import numpy as np

from solver.arrays import Floats
from solver.exact.equilibrium import Equilibrium
from solver.exact.packing import estimate_seconds, pack
from solver.exact.solving import solve_both
from solver.market.game import Game
from solver.market.mechanisms import Matrix
from solver.market.transitions.sparse import SparseTransition
from solver.runner import Runner
from solver.search.evaluation import Evaluator, Goal, evaluate_all, evaluator_for, passes_address
from solver.search.family import Family
from solver.search.objectives import OBJECTIVES, Ceilings
from solver.search.options import SearchOptions
from solver.search.shares import share_rule_of
from solver.search.verdict import Finalists, SearchJudge

#: About how long one thread works between two looks at the clock and the observer.
_ROUND_SECONDS = 0.02
# The ordinary solver needs no copy of the game and can be interrupted. So it takes any game whose
# compiled evaluation would last over `_MOST_SECONDS`, or over `_QUICK_SECONDS` if it is quicker.
_QUICK_SECONDS = 0.02
_MOST_SECONDS = 0.15


class SearchProblem:
    """With `counted_players`, later players are not protected."""

    def __init__(
        self, game: Game, options: SearchOptions, runner: Runner, counted_players: int | None = None
    ) -> None:
        self.runner = runner
        self.family = Family(game.tree, options)
        self.space = self.family.space
        self.judge = SearchJudge(options, partial(solve_both, game, runner=runner), counted_players)
        self.finalists = Finalists(self.family, self.judge)
        self.baseline_parts = self.finalists.baseline_parts
        self.baseline = self.finalists.best
        sales = float(sum(game.tree.copies[1:]))
        ceilings = ceilings_of(self.judge.raw.equilibrium, owner_value(game), sales)
        self.upper_bound = OBJECTIVES[options.objective].upper_bound(ceilings)
        self.goal = _goal(options, self.judge, ceilings)

        #: An estimate from sizes and never from a clock, so that a seed fixes the result.
        self.evaluation_seconds = _solver_seconds(game, self.family)
        self.is_compiled = False
        self._passes_address = 0
        self._share_rule = share_rule_of(self.family)
        self._packed = pack(game, reachable_only=True) if self._share_rule else None
        if self._packed:
            seconds = estimate_seconds(self._packed, _streams(self.family))
            if seconds <= np.clip(self.evaluation_seconds, _QUICK_SECONDS, _MOST_SECONDS):
                self.evaluation_seconds = seconds
                self.is_compiled = True

    @property
    def batch(self) -> int:
        """How many evaluations fill one thread's round."""
        return max(1, int(_ROUND_SECONDS / self.evaluation_seconds)) if self.is_compiled else 1

    def evaluator(self) -> Evaluator:
        """One for a thread's own use, if `is_compiled`."""
        assert self._packed is not None
        assert self._share_rule is not None
        evaluator = evaluator_for(self.family.tree, self._packed, self._share_rule, self.goal)
        self._passes_address = self._passes_address or passes_address(evaluator)
        return evaluator._replace(passes_address=self._passes_address)

    def score(self, population: Floats) -> Floats:
        """Each row's value and shortfall."""
        if not self.is_compiled:
            verdicts = map(self.finalists.consider, population)
            return np.array([(each.value, each.shortfall) for each in verdicts])
        scores = np.empty((len(population), 2))

        def fill(block: slice) -> None:
            evaluate_all(self.evaluator(), population[block], scores[block])

        size = max(1, self.batch // 8)
        self.runner.map(fill, [slice(top, top + size) for top in range(0, len(population), size)])
        return scores


def owner_value(game: Game) -> float:
    """Player 0's expected valuation."""
    return float((game.start * game.support).sum())


def ceilings_of(equilibrium: Equilibrium, owner_value: float, sales: float) -> Ceilings:
    first_best = equilibrium.metrics.first_best_welfare
    return Ceilings(first_best, first_best - owner_value, sales)


def _goal(options: SearchOptions, judge: SearchJudge, ceilings: Ceilings) -> Goal:
    objective = OBJECTIVES[options.objective]
    first = judge.rules[0]
    last = judge.rules[-1]
    floors = np.array([judge.floors(first), judge.floors(last)])
    money_scale = ceilings.gains_from_trade or 1.0
    return Goal(
        weights=objective.weights,
        first_rule=int(first == "highest"),
        last_rule=int(last == "highest"),
        floors=floors if options.protect_players else np.empty((2, 0)),
        value_scale=money_scale if objective.counts_money else objective.upper_bound(ceilings),
        money_scale=money_scale,
    )


def _streams(family: Family) -> np.ndarray:
    """By trade: about how many streams the family's mechanisms carry."""
    depths = np.array(family.tree.depths[1:])
    return depths if family.rule is Matrix else np.minimum(depths, family.rate_count)


def _solver_seconds(game: Game, family: Family) -> float:
    """Roughly what the ordinary solver takes on a large game."""
    nanoseconds = 0.0
    for transition, streams in zip(game.transitions, _streams(family).tolist(), strict=True):
        per_entry = 8 + streams if isinstance(transition, SparseTransition) else 2 + streams / 5
        nanoseconds += 2e5 + transition.entries * per_entry + transition.size * (60 + 4 * streams)
    return nanoseconds * 1e-9
