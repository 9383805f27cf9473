"""The search on a continuous game.

A search on a coarse grid learns that grid's quirks, so its winner is polished on a finer one. The
finalists are then solved at the requested accuracy, and only those solves decide the result.
"""

from dataclasses import replace
from functools import partial
from typing import Protocol

import numpy as np

from solver.continuous import ContinuousGame, Guarantee, solve_continuous
from solver.continuous.coarse import coarse_game
from solver.continuous.plan import MAX_CELLS, affordable_cells, plan_grid
from solver.errors import expect
from solver.exact.equilibrium import Equilibrium
from solver.market.mechanisms import Mechanism
from solver.market.ties import TieBreak
from solver.runner import Runner
from solver.search.family import Family, resolve_family
from solver.search.log import Interrupted, SearchLog
from solver.search.objectives import OBJECTIVES
from solver.search.options import SearchOptions
from solver.search.problem import SearchProblem, ceilings_of
from solver.search.result import Observer, SearchResult
from solver.search.running import result_of, search
from solver.search.stand_in import (
    FEWEST_POLISH_STEPS,
    consider_winner,
    polish,
    polish_steps,
    ranked_presets,
)
from solver.search.verdict import Equilibria, Finalists, SearchJudge, rules_of

_COARSE_CELLS = 48
#: The fine grid has this many times the cells. So has the coarse, where valuations are independent.
_FINER = 4
_COARSE_SECONDS = 6.0
_POLISH_SECONDS = 3.0
# What the final solves, and any correction of the winner, may cost after a cancel.
_WORK_AFTER_CANCEL = 1e7
_SECONDS_AFTER_CANCEL = 0.15


class _Solver(Protocol):
    def __call__(self, shares: Mechanism, /, *, tie_break: TieBreak) -> Equilibrium: ...


def optimize_continuous(
    game: ContinuousGame,
    options: SearchOptions | None = None,
    *,
    epsilon: float = 0.01,
    unit: float | None = None,
    guarantee: Guarantee = "auto",
    max_cells: int = MAX_CELLS,
    threads: int | None = None,
    observe: Observer | None = None,
    resume: bytes | None = None,
) -> SearchResult:
    """`optimize` for a continuous game. The accuracy options are those of `solve_continuous`."""
    expect(game, ContinuousGame, "a ContinuousGame (optimize takes a finite Game)")
    options = resolve_family(options or SearchOptions(), open_chain=False)
    plan = plan_grid(game, epsilon=epsilon, unit=unit, guarantee=guarantee, max_cells=max_cells)
    solve = partial(solve_continuous, game, epsilon=epsilon, unit=unit, threads=threads)
    log = SearchLog(game.tree, options, observe, resume)
    independent = all(map(game.ignores_seller, game.kernels))
    cells = _COARSE_CELLS * (_FINER if independent else 1)
    with Runner(threads, log.on_progress) as runner:
        problem = coarse = SearchProblem(coarse_game(game, cells, plan.unit), options, runner)
        stop_reason = search(coarse, log, _COARSE_SECONDS)
        best = log.record.best
        try:
            log.stop_for_cancel_only()
            in_full = partial(
                solve, guarantee=guarantee, max_cells=max_cells, progress=log.on_progress
            )
            final = _finalists(coarse.family, in_full)
            fine_seconds = coarse.evaluation_seconds * (_FINER if independent else _FINER**2)
            if coarse.is_compiled and fine_seconds * FEWEST_POLISH_STEPS <= _POLISH_SECONDS:
                fine = coarse_game(game, cells * _FINER, plan.unit)
                problem = SearchProblem(fine, options, runner)
            steps = min(polish_steps(problem, _POLISH_SECONDS), log.record.evaluations)
            if options.method == "hybrid" and stop_reason != "time_limit":
                preset = ranked_presets(problem)[0]
                final.consider(preset)
                best = polish(problem, np.array([best, preset]), steps, [options.seed])
            consider_winner(final, problem, best, steps)
        except Interrupted:
            log.interruptible = False
            stop_reason = "cancelled"
            few_cells = min(max_cells, affordable_cells(game, _WORK_AFTER_CANCEL))
            roughly = partial(solve, guarantee="measured", max_cells=few_cells)
            final = _finalists(coarse.family, roughly)
            consider_winner(final, coarse, best, polish_steps(coarse, _SECONDS_AFTER_CANCEL))
    ceilings = ceilings_of(final.best.equilibrium, game.start, float(sum(game.tree.copies[1:])))
    bound = OBJECTIVES[options.objective].upper_bound(ceilings)
    return result_of(final.best, final.judge, bound, log, stop_reason)


def _finalists(family: Family, solve: _Solver) -> Finalists:
    """Judged on the continuous game, not on its coarse stand-in."""
    rules = rules_of(family.options)
    return Finalists(family, SearchJudge(family.options, partial(_solve_under, rules, solve)))


def _solve_under(rules: tuple[TieBreak, ...], solve: _Solver, mechanism: Mechanism) -> Equilibria:
    first, *others = rules
    solved = solve(mechanism, tie_break=first)
    if solved.ties_matter:
        return {first: solved} | {rule: solve(mechanism, tie_break=rule) for rule in others}
    # A verdict takes the first rule's equilibrium unless another's is worse, so never this copy.
    return {first: solved} | {rule: replace(solved, tie_break=rule) for rule in others}
