"""One walker's steps: it takes any that is no worse, and so crosses plateaus.

With protected players a walk may leave the feasible region, at a penalty that grows while it is
outside and shrinks while it is inside. The best mechanisms lie on that region's edge, and `raw`
lies in a corner of it from which hardly any single step is feasible.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from solver.arrays import Floats
from solver.jit import kernel, subroutine
from solver.search.evaluation import Evaluator, Goal, evaluate
from solver.search.moves import copy_parts, draw, evolve, propose
from solver.search.population import Population, breed, select
from solver.search.space import Space, repair

#: A walker's numbers, in the order in which checkpoints hold them.
STATUS = np.dtype(
    [
        ("value", np.float64),  # Where it stands. Minus infinity until that has been evaluated.
        ("shortfall", np.float64),
        ("best_value", np.float64),  # Minus infinity until it has been somewhere feasible.
        ("penalty", np.float64),
        ("idle_steps", np.float64),  # Since its last gain.
        ("children_left", np.float64),  # To breed in its population, before it walks.
        ("draws_left", np.float64),  # Random mechanisms to try after those.
    ]
)

#: A smaller gain, as a part of the objective's scale, does not keep a walk alive.
LEAST_GAIN = 1e-5
#: Until a walk has been feasible, cutting its shortfall to this part keeps it alive too.
_LEAST_APPROACH = 0.99
_PENALTY_STEP = 1.005
_LEAST_PENALTY = 1e-3
_GREATEST_PENALTY = 1e6
#: A population's penalty is fixed, so that old and new members compare.
_POPULATION_PENALTY = 10.0
#: A walker's last few trials that were nearly good enough trace the ridge that it stands on.
NEAR_MISSES = 16
#: How near they must be, as a part of the objective's scale.
_NEAR = 2e-3
#: The part of its steps that are differential evolution on the near misses.
_EVOLVED_STEPS = 0.35


class Walker(NamedTuple):
    status: Any
    """A record of type `STATUS`."""
    here: Floats
    best: Floats
    """The best feasible mechanism that it has seen."""
    population: Population
    trial: Floats
    """The mechanism that it is trying. It starts as a copy of `here`."""
    favours: Floats
    """Working memory for `draw`."""


@kernel
def walk(
    evaluator: Evaluator,
    space: Space,
    walker: Walker,
    guides: Floats,
    near_misses: Floats,
    rng: Generator,
    steps: int,
) -> None:
    """Take so many steps. `near_misses` is working memory."""
    goal = evaluator.goal
    status = walker.status
    misses = 0
    for _ in range(steps):
        choose_trial(space, walker, guides, near_misses[: min(misses, NEAR_MISSES)], rng)
        bar = _bar(goal, status)
        cutoff = -np.inf if status["children_left"] else min(bar, status["best_value"])
        value, shortfall = evaluate(evaluator, walker.trial, cutoff)
        if _penalised(goal, status["penalty"], value, shortfall) >= bar - _NEAR * goal.value_scale:
            copy_parts(walker.trial, near_misses[misses % NEAR_MISSES])
            misses += 1
        judge_trial(goal, walker, value, shortfall)


@subroutine
def choose_trial(
    space: Space, walker: Walker, guides: Floats, near_misses: Floats, rng: Generator
) -> None:
    """Set the walker's `trial` to what it should try next."""
    status = walker.status
    if status["value"] == -np.inf:
        return  # It has just started, and tries its own place.
    if status["children_left"]:
        breed(space, walker.population, int(status["children_left"]), rng, walker.trial)
    elif status["draws_left"]:
        status["draws_left"] -= 1
        status["idle_steps"] = 0
        draw(space, rng, walker.favours, walker.trial)
    elif len(near_misses) > 3 and rng.random() < _EVOLVED_STEPS:
        evolve(walker.here, near_misses, rng, walker.trial)
    else:
        propose(space, walker.here, guides, rng, walker.favours, walker.trial)
    repair(space, walker.trial)


@subroutine
def judge_trial(goal: Goal, walker: Walker, value: float, shortfall: float) -> None:
    """Keep the walker's `trial` if it is the best so far, and move there if it is no worse."""
    status = walker.status
    if status["children_left"] and status["value"] > -np.inf:
        fitness = _penalised(goal, _POPULATION_PENALTY, value, shortfall)
        select(walker.population, int(status["children_left"]), fitness)
        status["children_left"] -= 1
        status["idle_steps"] = 0
    status["idle_steps"] += 1
    if shortfall == 0 and value >= status["best_value"]:
        if value - status["best_value"] > LEAST_GAIN * goal.value_scale:
            status["idle_steps"] = 0
        status["best_value"] = value
        copy_parts(walker.trial, walker.best)
    if _penalised(goal, status["penalty"], value, shortfall) >= _bar(goal, status):
        if status["best_value"] == -np.inf and shortfall < _LEAST_APPROACH * status["shortfall"]:
            status["idle_steps"] = 0
        status["value"] = value
        status["shortfall"] = shortfall
        copy_parts(walker.trial, walker.here)
    penalty = status["penalty"] * (_PENALTY_STEP if status["shortfall"] else 1 / _PENALTY_STEP)
    status["penalty"] = min(max(penalty, _LEAST_PENALTY), _GREATEST_PENALTY)


@subroutine
def _penalised(goal: Goal, penalty: float, value: float, shortfall: float) -> float:
    return value - penalty * goal.value_scale * (shortfall / goal.money_scale)


@subroutine
def _bar(goal: Goal, status: Any) -> float:
    """What a step must reach: a hair under the value here, so that rounding blocks no plateau."""
    here = _penalised(goal, status["penalty"], status["value"], status["shortfall"])
    return here - 1e-13 * abs(here)
