"""A team of walkers, each of which a thread can advance on its own."""

from collections.abc import Sequence

import numpy as np

from solver.arrays import Floats
from solver.search.population import Population
from solver.search.problem import SearchProblem
from solver.search.steps import (
    LEAST_GAIN,
    NEAR_MISSES,
    STATUS,
    Walker,
    choose_trial,
    judge_trial,
    walk,
)


class Walkers:
    def __init__(self, problem: SearchProblem, count: int, population_size: int = 0) -> None:
        self._problem = problem
        width = problem.space.owners.size
        # [walker, here or best, part].
        self._places = np.zeros((count, 2, width))
        self._status = np.zeros(count, STATUS)
        self._numbers = self._status.view(np.float64).reshape(count, -1)
        self._weights = np.zeros((count, population_size and population_size + 1, width))
        self._fitness = np.zeros((count, population_size))
        self._evaluators = [problem.evaluator() for _ in range(count * problem.is_compiled)]

    @property
    def memory(self) -> dict[str, Floats]:
        """Their whole state, under the names that checkpoints give it."""
        populations = {"weights": self._weights, "fitness": self._fitness}
        return {"places": self._places, "gauges": self._numbers} | populations

    @property
    def best(self) -> Floats:
        """Each walker's best feasible mechanism."""
        return self._places[:, 1]

    @property
    def scores(self) -> Floats:
        """The value and shortfall of `best`. One that has seen nothing feasible has a shortfall."""
        values = self._status["best_value"]
        return np.column_stack([values, np.isinf(values)])

    @property
    def idle_steps(self) -> Floats:
        return self._status["idle_steps"]

    def start(
        self, index: int, parts: Floats, penalty: float = 1.0, children: int = 0, draws: int = 0
    ) -> None:
        """Walk from the best of `parts`, a new population's `children`, and random `draws`."""
        self._places[index] = parts
        self._status[index] = (-np.inf, 0.0, -np.inf, penalty, 0.0, children, draws)
        self._fitness[index] = -np.inf

    def gather(self) -> None:
        """Bring every walker that has fallen behind to where the leader stands."""
        values = self._status["best_value"]
        leader = int(np.argmax(values))
        behind = values < values[leader] - LEAST_GAIN * self._problem.goal.value_scale
        self._places[behind] = self._places[leader]
        self._numbers[behind] = self._numbers[leader]
        self._status["children_left"] = 0
        self._status["draws_left"] = 0

    def gather_at(self, parts: Floats, value: float, afresh: bool) -> None:
        """`gather`, at `parts` if no walker has reached their value."""
        least = value - LEAST_GAIN * self._problem.goal.value_scale
        if afresh or self._status["best_value"].max() < least:
            for index in range(len(self._places)):
                self.start(index, parts)
        self.gather()

    def advance(self, steps: int, guides: Floats, seed: Sequence[int]) -> None:
        """Share `steps` evaluations among the walkers. Some steps lead towards one of `guides`."""
        problem = self._problem
        count = len(self._places)

        def advance_one(index: int) -> None:
            rng = np.random.default_rng([*seed, index])
            here, best = self._places[index]
            population = Population(self._weights[index], self._fitness[index])
            favours = np.empty(problem.space.owner_count)
            walker = Walker(self._status[index], here, best, population, here.copy(), favours)
            own_steps = (steps + count - 1 - index) // count
            near_misses = np.empty((NEAR_MISSES, here.size))
            if problem.is_compiled:
                evaluator = self._evaluators[index]
                walk(evaluator, problem.space, walker, guides, near_misses, rng, own_steps)
                return
            for _ in range(own_steps):
                choose_trial(problem.space, walker, guides, near_misses[:0], rng)
                value, shortfall = problem.score(walker.trial[np.newaxis])[0]
                judge_trial(problem.goal, walker, value, shortfall)

        problem.runner.map(advance_one, range(count))
