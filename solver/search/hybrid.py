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
from solver.search.ledger import Ledger
from solver.search.moves import draw, kick
from solver.search.problem import Problem
from solver.search.space import SMALLEST_PART, Space, named_presets, presets, repair
from solver.search.walkers import Walkers

#: Budgets, in evaluations for each part of a mechanism.
_SCARCE, _AMPLE, _CLOSING, _MOST_CHILDREN = 100, 500, 1500, 100
#: The most that one population takes of its walker's evaluations before the close.
_EVOLVING = 0.6
_ELITE_SIZES = (4, 12)
_MOST_ELITE_NUMBERS = 1 << 17
_LONGEST_ROUND = 400
#: A walker has stalled after this many steps without a gain, for each part of a mechanism.
_PATIENCE = 50
_FRESH_STARTS = 0.5
_MOST_DRAWS = 1000


def hybrid_rounds(problem: Problem, ledger: Ledger, seed: int) -> Iterator[None]:
    """Search for ever, pausing after each entry in the ledger."""
    space, width = problem.space, problem.space.owners.size
    count, exploring = _plan(problem, ledger.budget)
    size = int(np.clip(_MOST_ELITE_NUMBERS // width, *_ELITE_SIZES))
    walkers = Walkers(problem, count, size if exploring else 0)
    elite = _Elite(size, ledger.record.best, ledger.record.history[-1].value)
    walking = np.zeros(1)
    memory = {"elite": elite.members, "values": elite.values, "walks": walking} | walkers.memory
    ledger.recall(memory)

    most = max(named_presets(space), ledger.budget // 4)
    untried = islice(presets(space, problem.tree), ledger.record.evaluations, most)
    while not walking[0] and (batch := list(islice(untried, min(problem.batch, ledger.remaining)))):
        candidates = np.array(batch)
        scores = problem.score(candidates)
        for index in np.flatnonzero(scores[:, 1] == 0).tolist():
            elite.admit(candidates[index], scores[index, 0])
        ledger.enter(len(batch), candidates, scores, memory)
        yield

    patience, draws = _PATIENCE * (width + 5), min(_MOST_DRAWS, ledger.budget // 32)
    children = min(_MOST_CHILDREN * width, int(_EVOLVING * exploring / count))
    while True:
        done, opening = ledger.record.evaluations, not walking[0]
        if done >= exploring:
            walkers.gather_at(ledger.record.best, ledger.record.history[-1].value, opening)
        else:
            for index in np.flatnonzero(opening | (walkers.idle > patience)).tolist():
                rng = np.random.default_rng([seed, done, count + index])
                if not opening:
                    elite.admit(walkers.kept[index], walkers.scores[index, 0])
                if opening and index == 0:
                    walkers.start(index, ledger.record.best)
                elif opening or rng.random() < _FRESH_STARTS:
                    parts = np.empty(width)
                    draw(space, rng, parts)
                    walkers.start(index, parts, children=children, draws=draws)
                else:
                    walkers.start(index, _offspring(space, elite.members, rng))
        walking[0] = 1
        # Rounds start short, so that an early arrival at the upper bound is noticed.
        steps = min(ledger.remaining, count * min(problem.batch, _LONGEST_ROUND, 16 + done // 8))
        walkers.advance(steps, elite.members, [seed, done])
        ledger.enter(steps, walkers.kept, walkers.scores, memory)
        yield


def _plan(problem: Problem, budget: int) -> tuple[int, float]:
    """How many walkers there are, and how many evaluations pass before they close as a team."""
    width = problem.space.owners.size
    # It is a long walk to where every player is protected, so that favours depth over breadth.
    enough_for_four, least_exploring = (_AMPLE, 0.3) if problem.goal.floors.size else (_SCARCE, 0.7)
    # Never the number of threads, so that a seed fixes the result. The ordinary solver has threads
    # of its own, so it takes one mechanism at a time.
    count = (4 if budget >= enough_for_four * width else 2) if problem.market else 1
    if budget < _SCARCE * width:
        return count, 0.0
    return count, max(least_exploring * budget, budget - _CLOSING * width)


class _Elite:
    """The best mechanisms so far. No two have one value, or a single plateau would fill it."""

    def __init__(self, size: int, parts: Floats, value: float) -> None:
        self.members, self.values = np.tile(parts, (size, 1)), np.full(size, -np.inf)
        self.values[0] = value

    def admit(self, parts: Floats, value: float) -> None:
        if value == -np.inf:
            return
        same = np.flatnonzero(np.abs(self.values - value) <= 1e-12 * abs(value))
        place = same[0] if same.size else np.argmin(self.values)
        if same.size or value > self.values[place]:
            self.members[place], self.values[place] = parts, value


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
