"""The default method: presets, then walks that cross plateaus, joined with differential evolution.

One walker starts from the best preset. The others start afresh: each evolves a population of its
own, tries some lopsided mechanisms at random, and walks from the best of all those. A walker that
stalls leaves its best with the elite, and starts again: from an offspring of the elite, or afresh.
To close, or throughout on a scarce budget, they all climb from the best as a team.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from solver.arrays import Floats
from solver.search.log import SearchLog
from solver.search.moves import draw, kick
from solver.search.problem import SearchProblem
from solver.search.space import SMALLEST_PART, Space, repair
from solver.search.walkers import Walkers

# These five count evaluations for each part of a mechanism.
_SCARCE_BUDGET = 100
_AMPLE_BUDGET = 500
_LONGEST_CLOSE = 1500
_MOST_CHILDREN = 100
#: A walker has stalled after this many without a gain.
_PATIENCE = 50

#: The most that one population takes of its walker's evaluations before the close.
_EVOLVING = 0.6
_ELITE_SIZES = (4, 12)
_MOST_ELITE_NUMBERS = 1 << 17
_LONGEST_ROUND = 400
_FRESH_STARTS = 0.5
_MOST_DRAWS = 1000


def hybrid_rounds(problem: SearchProblem, log: SearchLog, seed: int) -> Iterator[None]:
    """Search for ever, pausing after each round that it logs."""
    space = problem.space
    width = space.owners.size
    count, close_at = _plan(problem, log.budget)
    elite_size = int(np.clip(_MOST_ELITE_NUMBERS // width, *_ELITE_SIZES))
    walkers = Walkers(problem, count, elite_size if close_at else 0)
    elite = _Elite(elite_size, log.record.best, log.record.history[-1].value)
    has_walked = np.zeros(1)  # An array, so that a checkpoint holds it.
    memory = {"elite": elite.members, "values": elite.values, "walks": has_walked} | walkers.memory
    log.recall(memory)

    most_presets = max(problem.family.coarse_presets, log.budget // 4)
    untried = islice(problem.family.presets(), log.record.evaluations, most_presets)
    while not has_walked[0] and (batch := list(islice(untried, min(problem.batch, log.remaining)))):
        candidates = np.array(batch)
        scores = problem.score(candidates)
        for index in np.flatnonzero(scores[:, 1] == 0).tolist():
            elite.admit(candidates[index], scores[index, 0])
        log.add_round(len(batch), candidates, scores, memory)
        yield

    patience = _PATIENCE * (width + 5)
    draws = min(_MOST_DRAWS, log.budget // 32)
    children = min(_MOST_CHILDREN * width, int(_EVOLVING * close_at / count))
    while True:
        done = log.record.evaluations
        opening = not has_walked[0]
        if done >= close_at:
            walkers.gather_at(log.record.best, log.record.history[-1].value, opening)
        else:
            for index in np.flatnonzero(opening | (walkers.idle_steps > patience)).tolist():
                rng = np.random.default_rng([seed, done, count + index])
                if not opening:
                    elite.admit(walkers.best[index], walkers.scores[index, 0])
                if opening and index == 0:
                    walkers.start(index, log.record.best)
                elif opening or rng.random() < _FRESH_STARTS:
                    walkers.start(index, random_parts(space, rng), children=children, draws=draws)
                else:
                    walkers.start(index, _offspring(space, elite.members, rng))
        has_walked[0] = 1
        # Rounds start short, so that an early arrival at the upper bound is noticed.
        steps = min(log.remaining, count * min(problem.batch, _LONGEST_ROUND, 16 + done // 8))
        walkers.advance(steps, elite.members, [seed, done])
        log.add_round(steps, walkers.best, walkers.scores, memory)
        yield


def _plan(problem: SearchProblem, budget: int) -> tuple[int, float]:
    """How many walkers there are, and how many evaluations pass before they close as a team."""
    width = problem.space.owners.size
    # It is a long walk to where every player is protected, so that favours depth over breadth.
    protects = problem.goal.floors.size > 0
    enough_for_four = _AMPLE_BUDGET if protects else _SCARCE_BUDGET
    earliest_close = 0.3 if protects else 0.7
    # Never the number of threads, so that a seed fixes the result. The ordinary solver has threads
    # of its own, so it takes one mechanism at a time.
    count = (4 if budget >= enough_for_four * width else 2) if problem.is_compiled else 1
    if budget < _SCARCE_BUDGET * width:
        return count, 0.0
    return count, max(earliest_close * budget, budget - _LONGEST_CLOSE * width)


class _Elite:
    """The best mechanisms so far. No two have one value, or a single plateau would fill it."""

    def __init__(self, size: int, parts: Floats, value: float) -> None:
        self.members = np.tile(parts, (size, 1))
        self.values = np.full(size, -np.inf)
        self.values[0] = value

    def admit(self, parts: Floats, value: float) -> None:
        if value == -np.inf:
            return
        same = np.flatnonzero(np.abs(self.values - value) <= 1e-12 * abs(value))
        place = same[0] if same.size else np.argmin(self.values)
        if same.size or value > self.values[place]:
            self.members[place] = parts
            self.values[place] = value


def random_parts(space: Space, rng: np.random.Generator) -> Floats:
    parts = np.empty(space.owners.size)
    draw(space, rng, np.empty(space.owner_count), parts)
    repair(space, parts)
    return parts


def _offspring(space: Space, elite: Floats, rng: np.random.Generator) -> Floats:
    parents = elite[rng.choice(len(elite), 3, replace=False)]
    parts: Floats = parents[0]
    if rng.random() < 0.5:
        kick(space, parts, rng)
    else:
        # The classic mutation, first + F · (plus - minus), on the logarithms of the parts.
        first, plus, minus = parents + SMALLEST_PART
        parts = first * (plus / minus) ** rng.random()
    repair(space, parts)
    return parts
