"""The search on a continuous game.

A search on a coarse grid learns that grid's quirks, so its winner is polished on a finer one. The
finalists are then solved at the requested accuracy, and only those solves decide the result.
"""

from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Protocol

import numpy as np

from solver.arrays import Floats
from solver.continuous import ContinuousGame, Guarantee, solve_continuous
from solver.continuous.coarse import coarse_game
from solver.continuous.plan import MAX_CELLS, affordable_cells, plan_grid
from solver.errors import expect
from solver.exact.equilibrium import Equilibrium
from solver.market.mechanisms import Mechanism
from solver.market.ties import TieBreak
from solver.runner import Runner
from solver.search.finite import conclude, search
from solver.search.ledger import Interrupted, Ledger
from solver.search.options import SearchOptions
from solver.search.problem import Finalists, Problem, upper_bound
from solver.search.result import Observer, SearchResult
from solver.search.space import Space, named_presets, presets
from solver.search.tidy import tidy
from solver.search.verdict import Equilibria, Judge, exceeds, rules_of
from solver.search.walkers import Walkers

_COARSE_CELLS = 48
#: The fine grid has this many times the cells. So has the coarse, where valuations are independent.
_FINER = 4
_COARSE_SECONDS = 6.0
_POLISH_SECONDS = 3.0
_POLISH_STEPS = (200, 2000)
_CORRECTIONS = 3
_STIFF_PENALTY = 10.0
_HURRIED_WORK = 1e7
_HURRIED_SECONDS = 0.15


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
    options = options or SearchOptions()
    plan = plan_grid(game, epsilon=epsilon, unit=unit, guarantee=guarantee, max_cells=max_cells)
    solve = partial(solve_continuous, game, epsilon=epsilon, unit=unit, threads=threads)
    ledger = Ledger(game.tree, options, observe, resume)
    independent = all(map(game.ignores_seller, game.kernels))
    cells = _COARSE_CELLS * (_FINER if independent else 1)
    with Runner(threads, ledger.on_progress) as runner:
        problem = coarse = Problem(coarse_game(game, cells, plan.unit), options, runner)
        stop_reason = search(problem, options, ledger, _COARSE_SECONDS)
        best = ledger.record.best
        try:
            ledger.stop_for_cancel_only()
            full = partial(
                solve, guarantee=guarantee, max_cells=max_cells, progress=ledger.on_progress
            )
            final = _finalists(problem.space, options, full)
            fine_seconds = problem.seconds * (_FINER if independent else _FINER**2)
            if coarse.market and fine_seconds * _POLISH_STEPS[0] <= _POLISH_SECONDS:
                problem = Problem(coarse_game(game, cells * _FINER, plan.unit), options, runner)
            steps = min(_steps(problem, _POLISH_SECONDS), ledger.record.evaluations)
            if options.method == "hybrid" and stop_reason != "time_limit":
                preset = _best_preset(problem)
                final.consider(preset)
                best = _polish(problem, np.array([best, preset]), steps, [options.seed])
            _settle(final, problem, best, steps, options.seed)
        except Interrupted:
            ledger.interruptible = False
            few = min(max_cells, affordable_cells(game, _HURRIED_WORK))
            hurried = partial(solve, guarantee="measured", max_cells=few)
            final, stop_reason = _finalists(problem.space, options, hurried), "cancelled"
            _settle(final, coarse, best, _steps(coarse, _HURRIED_SECONDS), options.seed)
    bound = upper_bound(options, final.best.equilibrium, game.start)
    return conclude(final.best, final.judge, bound, ledger, stop_reason)


def _finalists(space: Space, options: SearchOptions, solve: _Solver) -> Finalists:
    """Judged on the continuous game, not on its coarse stand-in."""
    return Finalists(space, Judge(options, partial(_solve_under, rules_of(options), solve)))


def _solve_under(rules: tuple[TieBreak, ...], solve: _Solver, mechanism: Mechanism) -> Equilibria:
    first, *others = rules
    solved = solve(mechanism, tie_break=first)
    # A solve warns whenever the other tie rule would matter.
    tied = any("tie_break" in warning for warning in solved.warnings)
    return {first: solved} | {
        rule: solve(mechanism, tie_break=rule) if tied else replace(solved, tie_break=rule)
        for rule in others
    }


def _best_preset(problem: Problem) -> Floats:
    named = islice(presets(problem.space, problem.tree), named_presets(problem.space))
    # Scoring them all again would double the cost of a large game.
    candidates = np.array([problem.baseline_parts, *(named if problem.market else ())])
    values, shortfalls = problem.score(candidates).T
    return np.array(candidates[np.argmax(np.where(shortfalls > 0, -np.inf, values))])


def _steps(problem: Problem, seconds: float) -> int:
    """How long a polish to afford: none, if it would be too short to help."""
    steps = int(seconds / problem.seconds)
    return min(steps, _POLISH_STEPS[1]) if problem.market and steps >= _POLISH_STEPS[0] else 0


def _polish(problem: Problem, starts: Floats, steps: int, seed: list[int]) -> Floats:
    """The best that short walks from `starts` reach, or the first start if none is feasible."""
    walkers = Walkers(problem, len(starts))
    for index, parts in enumerate(starts):
        walkers.start(index, parts, _STIFF_PENALTY)
    chunk = problem.batch * len(starts)
    for done in range(0, steps, chunk):
        walkers.advance(min(chunk, steps - done), starts, [*seed, done])
        if done > steps // 4:
            walkers.gather()
    values = walkers.scores[:, 0]
    leader = int(np.argmax(values))
    parts = walkers.kept[leader]
    return tidy(problem, parts, values[leader]) if values[leader] > -np.inf else parts


def _settle(final: Finalists, problem: Problem, parts: Floats, steps: int, seed: int) -> None:
    """Solve the winner. While it harms a protected player, ask more for that one and walk again."""
    verdict = final.consider(parts)
    for attempt in range(1, _CORRECTIONS + 1):
        if not (verdict.shortfall and steps and exceeds(verdict.value, final.best.value)):
            return
        problem.goal.floors[:] += attempt * final.judge.losses(verdict.equilibrium)
        parts = _polish(problem, np.array([parts, parts]), steps, [seed, attempt])
        verdict = final.consider(parts)
