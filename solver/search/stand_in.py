"""Finishing a search that ran on a stand-in for the true game: a coarse grid, or a cut chain."""

from itertools import islice

import numpy as np

from solver.arrays import Floats
from solver.search.problem import SearchProblem
from solver.search.tidy import tidy
from solver.search.verdict import Finalists, Verdict, exceeds
from solver.search.walkers import Walkers

#: A shorter walk would not help.
FEWEST_POLISH_STEPS = 200
_MOST_POLISH_STEPS = 2000
_CORRECTIONS = 3
_STIFF_PENALTY = 10.0


def ranked_presets(problem: SearchProblem) -> Floats:
    """The baseline and the presets that meet the constraints, the best first."""
    presets = islice(problem.family.presets(), problem.family.coarse_presets)
    # Scoring them all again would double the cost of a large game.
    candidates = np.array([problem.baseline_parts, *(presets if problem.is_compiled else ())])
    values, shortfalls = problem.score(candidates).T
    feasible = np.where(shortfalls > 0, -np.inf, values)
    ranking = np.argsort(-feasible, kind="stable")
    return candidates[ranking[: max(np.count_nonzero(shortfalls == 0), 1)]]


def polish_steps(problem: SearchProblem, seconds: float) -> int:
    """How many steps a polish can take in that time, or 0 if too few."""
    steps = int(seconds / problem.evaluation_seconds)
    if not problem.is_compiled or steps < FEWEST_POLISH_STEPS:
        return 0
    return min(steps, _MOST_POLISH_STEPS)


def polish(problem: SearchProblem, starts: Floats, steps: int, seed: list[int]) -> Floats:
    """The best that short walks from `starts` reach, or the first start if none is feasible."""
    walkers = Walkers(problem, len(starts))
    for index, parts in enumerate(starts):
        walkers.start(index, parts, _STIFF_PENALTY)
    # In several rounds, so that a walker who falls behind can join the leader.
    chunk = max(min(problem.batch * len(starts), steps // 8), len(starts))
    for done in range(0, steps, chunk):
        walkers.advance(min(chunk, steps - done), starts, [*seed, done])
        if done > steps // 4:
            walkers.gather()
    values = walkers.scores[:, 0]
    leader = int(np.argmax(values))
    parts = walkers.best[leader]
    return tidy(problem, parts, values[leader]) if values[leader] > -np.inf else parts


def consider_winner(final: Finalists, problem: SearchProblem, parts: Floats, steps: int) -> Verdict:
    """Solve the stand-in's winner on the true game, and return the last verdict.

    While it harms a protected player there, the stand-in's floor for that player is raised and the
    winner is polished again.
    """
    verdict = final.consider(parts)
    for attempt in range(1, _CORRECTIONS + 1):
        if not (verdict.shortfall and steps and exceeds(verdict.value, final.best.value)):
            break
        floors = problem.goal.floors
        for player, loss in final.judge.losses(verdict.equilibrium).items():
            floors[:, player : player + 1] += attempt * loss
        seed = [problem.family.options.seed, attempt]
        parts = polish(problem, np.array([parts, parts]), steps, seed)
        verdict = final.consider(parts)
    return verdict
