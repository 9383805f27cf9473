"""Random walks that take any step which is no worse, and so cross plateaus.

With protected players a walk may leave the feasible region, at a penalty that grows while it is
outside and shrinks while it is inside. The best mechanisms lie on that region's edge, and `raw`
lies in a corner of it from which hardly any single step is feasible.
"""

from collections.abc import Sequence

import numpy as np

from solver.arrays import Floats
from solver.jit import compiled
from solver.search.evaluation import Goal, Scratch, evaluate, scratch_for
from solver.search.market import Market
from solver.search.moves import draw, evolve, propose
from solver.search.population import Population, breed, select
from solver.search.problem import Problem
from solver.search.space import Space

# A walker's two places: where it stands, and the best feasible one that it has seen.
_HERE, _KEPT = range(2)
# Its gauges: the value and shortfall here, the value kept, the penalty, the steps since a gain,
# and the children and the random mechanisms that it has still to try before it walks.
_VALUE, _SHORTFALL, _KEPT_VALUE, _PENALTY, _IDLE, _CHILDREN, _DRAWS = _GAUGES = range(7)

_PENALTY_STEP = 1.005
#: A population's penalty is fixed, so that old and new members compare.
_POPULATION_PENALTY = 10.0
_PENALTY_RANGE = (1e-3, 1e6)
#: A smaller gain, as a part of the objective's scale, does not keep a walk alive.
_LEAST_GAIN = 1e-5
#: Until a walk has been feasible, cutting its shortfall to this part keeps it alive too.
_LEAST_APPROACH = 0.99
# A walker's last few trials that were nearly good enough trace the ridge that it stands on. They
# are the population for the part of its steps that differential evolution makes.
_TRAIL_LENGTH, _TRAIL_SLACK, _EVOLVED_STEPS = 16, 2e-3, 0.35


class Walkers:
    """Each can be advanced by its own thread, and has a population of `members` to start from."""

    def __init__(self, problem: Problem, count: int, members: int = 0) -> None:
        self._problem, width = problem, problem.space.owners.size
        self.places = np.zeros((count, 2, width))
        self.gauges = np.zeros((count, len(_GAUGES)))
        self._weights = np.zeros((count, members and members + 1, width))
        self._fitness = np.zeros((count, members))
        market = problem.market
        self._scratches = [scratch_for(market) for _ in range(count)] if market else []

    @property
    def memory(self) -> dict[str, Floats]:
        """Their whole state."""
        populations = {"weights": self._weights, "fitness": self._fitness}
        return {"places": self.places, "gauges": self.gauges} | populations

    @property
    def kept(self) -> Floats:
        return self.places[:, _KEPT]

    @property
    def scores(self) -> Floats:
        """Of `kept`. A walker that has seen nothing feasible has a shortfall."""
        values = self.gauges[:, _KEPT_VALUE]
        return np.column_stack([values, np.isinf(values)])

    @property
    def idle(self) -> Floats:
        return self.gauges[:, _IDLE]

    def start(
        self, index: int, parts: Floats, penalty: float = 1.0, children: int = 0, draws: int = 0
    ) -> None:
        """Walk from the best of `parts`, a new population's `children`, and random `draws`."""
        self.places[index] = parts
        self.gauges[index] = -np.inf, 0.0, -np.inf, penalty, 0.0, children, draws
        self._fitness[index] = -np.inf

    def gather(self) -> None:
        """Bring every walker that has fallen behind to where the leader stands."""
        values = self.gauges[:, _KEPT_VALUE]
        leader = int(np.argmax(values))
        behind = values < values[leader] - _LEAST_GAIN * self._problem.goal.value_scale
        self.places[behind], self.gauges[behind] = self.places[leader], self.gauges[leader]
        self.gauges[:, _CHILDREN:] = 0

    def gather_at(self, parts: Floats, value: float, afresh: bool) -> None:
        """`gather`, at `parts` if no walker has reached their value."""
        least = value - _LEAST_GAIN * self._problem.goal.value_scale
        if afresh or self.gauges[:, _KEPT_VALUE].max() < least:
            for index in range(len(self.places)):
                self.start(index, parts)
        self.gather()

    def advance(self, steps: int, guides: Floats, seed: Sequence[int]) -> None:
        """Share `steps` evaluations among the walkers. Some steps lead towards one of `guides`."""
        problem, count = self._problem, len(self.places)
        market, space, goal = problem.market, problem.space, problem.goal

        def walk(index: int) -> None:
            rng = np.random.default_rng([*seed, index])
            places, gauges = self.places[index], self.gauges[index]
            population = Population(self._weights[index], self._fitness[index])
            share = (steps + count - 1 - index) // count
            if market:
                scratch = self._scratches[index]
                _walk(market, space, goal, scratch, places, gauges, population, guides, rng, share)
                return
            trial = places[_HERE].copy()
            for _ in range(share):
                _choose(space, places, gauges, population, guides, rng, trial)
                value, shortfall = problem.score(trial[None])[0]
                _consider(goal, places, gauges, population, trial, value, shortfall)

        problem.runner.map(walk, range(count))


@compiled
def _walk(
    market: Market,
    space: Space,
    goal: Goal,
    scratch: Scratch,
    places: Floats,
    gauges: Floats,
    population: Population,
    guides: Floats,
    rng: np.random.Generator,
    steps: int,
) -> None:
    trial = places[_HERE].copy()
    trail, laid = np.empty((_TRAIL_LENGTH, trial.size)), 0
    for _ in range(steps):
        walking = not (gauges[_CHILDREN] or gauges[_DRAWS])
        if laid > 3 and walking and rng.random() < _EVOLVED_STEPS:
            evolve(space, places[_HERE], trail[: min(laid, _TRAIL_LENGTH)], rng, trial)
        else:
            _choose(space, places, gauges, population, guides, rng, trial)
        bar = _bar(goal, gauges)
        near = bar - _TRAIL_SLACK * goal.value_scale
        cutoff = -np.inf if gauges[_CHILDREN] else min(bar, gauges[_KEPT_VALUE])
        value, shortfall = evaluate(market, space, goal, scratch, trial, cutoff)
        if _penalised(goal, gauges[_PENALTY], value, shortfall) >= near:
            for index in range(trial.size):
                trail[laid % _TRAIL_LENGTH, index] = trial[index]
            laid += 1
        _consider(goal, places, gauges, population, trial, value, shortfall)


@compiled
def _choose(
    space: Space,
    places: Floats,
    gauges: Floats,
    population: Population,
    guides: Floats,
    rng: np.random.Generator,
    trial: Floats,
) -> None:
    """Fill `trial` with what to try next. A walker that has just started tries its own place."""
    if gauges[_VALUE] == -np.inf:
        return
    if gauges[_CHILDREN]:
        breed(space, population, int(gauges[_CHILDREN]), rng, trial)
    elif gauges[_DRAWS]:
        gauges[_DRAWS], gauges[_IDLE] = gauges[_DRAWS] - 1, 0
        draw(space, rng, trial)
    else:
        propose(space, places[_HERE], guides, rng, trial)


@compiled
def _penalised(goal: Goal, penalty: float, value: float, shortfall: float) -> float:
    return float(value - penalty * goal.value_scale * (shortfall / goal.money_scale))


@compiled
def _bar(goal: Goal, gauges: Floats) -> float:
    """What a step must reach. Rounding must not turn a plateau into a maze."""
    here = _penalised(goal, gauges[_PENALTY], gauges[_VALUE], gauges[_SHORTFALL])
    return here - 1e-13 * abs(here)


@compiled
def _consider(
    goal: Goal,
    places: Floats,
    gauges: Floats,
    population: Population,
    trial: Floats,
    value: float,
    shortfall: float,
) -> None:
    if gauges[_CHILDREN] and gauges[_VALUE] > -np.inf:
        fitness = _penalised(goal, _POPULATION_PENALTY, value, shortfall)
        select(population, int(gauges[_CHILDREN]), fitness)
        gauges[_CHILDREN], gauges[_IDLE] = gauges[_CHILDREN] - 1, 0
    gauges[_IDLE] += 1
    if shortfall == 0 and value >= gauges[_KEPT_VALUE]:
        if value - gauges[_KEPT_VALUE] > _LEAST_GAIN * goal.value_scale:
            gauges[_IDLE] = 0
        gauges[_KEPT_VALUE] = value
        for index in range(trial.size):
            places[_KEPT, index] = trial[index]
    if _penalised(goal, gauges[_PENALTY], value, shortfall) >= _bar(goal, gauges):
        if gauges[_KEPT_VALUE] == -np.inf and shortfall < _LEAST_APPROACH * gauges[_SHORTFALL]:
            gauges[_IDLE] = 0
        gauges[_VALUE], gauges[_SHORTFALL] = value, shortfall
        for index in range(trial.size):
            places[_HERE, index] = trial[index]
    penalty = gauges[_PENALTY] * (_PENALTY_STEP if gauges[_SHORTFALL] else 1 / _PENALTY_STEP)
    gauges[_PENALTY] = min(max(penalty, _PENALTY_RANGE[0]), _PENALTY_RANGE[1])
