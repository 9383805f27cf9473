"""The search on a continuous game: on a coarse grid, with the finalists solved again in full."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from solver.continuous import (
    ContinuousGame,
    Guarantee,
    affordable_cells,
    coarse_game,
    plan_grid,
    solve_continuous,
)
from solver.continuous.plan import MAX_CELLS
from solver.mechanisms import Mechanism
from solver.runner import Runner
from solver.search.finite import conclude, search
from solver.search.ledger import Interrupted, Ledger
from solver.search.options import SearchOptions
from solver.search.problem import Problem, best_baseline, upper_bound
from solver.search.result import Observer, SearchResult
from solver.search.space import Space
from solver.search.verdict import Equilibria, Judge, Verdict, exceeds, rules_of

_COARSE_CELLS = 48
_HURRIED_WORK = 1e7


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
    options = options or SearchOptions()
    plan = plan_grid(game, epsilon=epsilon, unit=unit, guarantee=guarantee, max_cells=max_cells)
    ledger = Ledger(game.tree, options, observe, resume)
    with Runner(threads, ledger.on_progress) as runner:
        problem = Problem(coarse_game(game, _COARSE_CELLS, plan.unit), options, runner)
        winner, stop_reason = search(problem, options, ledger)

    def check(_fraction: float, _message: str) -> None:
        ledger.pulse()
        if ledger.cancelled:
            raise Interrupted

    def solve(mechanism: Mechanism, hurried: bool) -> Equilibria:
        first, *others = rules_of(options)
        under = partial(
            solve_continuous,
            game,
            mechanism,
            epsilon=epsilon,
            unit=unit,
            guarantee="measured" if hurried else guarantee,
            max_cells=min(max_cells, affordable_cells(game, _HURRIED_WORK))
            if hurried
            else max_cells,
            threads=threads,
            progress=None if hurried else check,
        )
        solved = under(tie_break=first)
        # A solve warns whenever the other tie rule would matter.
        return {first: solved} | {
            rule: under(tie_break=rule) if solved.warnings else replace(solved, tie_break=rule)
            for rule in others
        }

    try:
        judge = Judge(options, partial(solve, hurried=False))
        best = _best(problem.space, judge, [winner.mechanism])
    except Interrupted:
        judge, stop_reason = Judge(options, partial(solve, hurried=True)), "cancelled"
        best = _best(problem.space, judge, [winner.mechanism])
    bound = upper_bound(options, best.equilibrium, game.start)
    return conclude(best, judge, bound, ledger, stop_reason)


def _best(space: Space, judge: Judge, finalists: Sequence[Mechanism]) -> Verdict:
    _, best = best_baseline(space, judge.raw.equilibrium.tree, judge)
    for verdict in map(judge.verdict, finalists):
        if not verdict.shortfall and exceeds(verdict.value, best.value):
            best = verdict
    return best
