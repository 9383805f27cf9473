"""The paper's method: SciPy's differential evolution on softmax weights, started from `average`.

SciPy is asked for one generation at a time, so that a checkpoint is just the population.
"""

from collections.abc import Iterator

import numpy as np

from solver.arrays import Floats
from solver.search.log import SearchLog
from solver.search.problem import SearchProblem
from solver.search.space import Space, repair, rows_of

_GENERATIONS = 50
_POPULATION_FACTOR = 5
_BOUND = 5.0
# The paper's population is kept up to a chain of 20 trades.
_MOST_NUMBERS = 1 << 18
# Above the energy of any mechanism that meets the constraints.
_INFEASIBLE = 2.0
_UNSCORED = 1e100


def paper_budget(space: Space) -> int:
    return (_GENERATIONS + 1) * _population_size(space)


def _population_size(space: Space) -> int:
    width = space.owners.size
    return max(_POPULATION_FACTOR, min(_POPULATION_FACTOR * width, _MOST_NUMBERS // width))


def paper_rounds(problem: SearchProblem, log: SearchLog, seed: int) -> Iterator[None]:
    """Search for ever, pausing after each round that it logs."""
    # SciPy's optimisers and statistics take longer to import than most commands take to run.
    from scipy.stats import qmc

    size = _population_size(problem.space)
    width = problem.space.owners.size
    sample = qmc.LatinHypercube(width, rng=np.random.default_rng(seed)).random(size)
    weights = _BOUND * (2 * sample - 1)
    weights[0] = 0.0
    energies, trial_energies = np.full((2, size), _UNSCORED)
    memory = {"weights": weights, "energies": energies, "trials": trial_energies}
    log.recall(memory)
    while True:
        generation, done = divmod(log.record.evaluations, size)
        rng = np.random.default_rng([seed, generation])
        trials = _breed(weights, energies, rng) if generation else weights.copy()
        while done < size:
            end = min(size, done + min(problem.batch, log.remaining))
            candidates = _softmax(problem.space, trials[done:end])
            scores = problem.score(candidates)
            trial_energies[done:end] = _energies(problem, scores)
            if end == size:
                fitter = trial_energies <= energies
                weights[fitter] = trials[fitter]
                energies[fitter] = trial_energies[fitter]
            log.add_round(end - done, candidates, scores, memory)
            done = end
            yield


def _breed(weights: Floats, energies: Floats, rng: np.random.Generator) -> Floats:
    """SciPy's next trials, one for each member. The best member is first moved to the front."""
    from scipy.optimize import Bounds, differential_evolution

    leader = int(np.argmin(energies))
    weights[[0, leader]] = weights[[leader, 0]]
    energies[[0, leader]] = energies[[leader, 0]]
    asked: list[Floats] = []

    def note(columns: Floats) -> Floats:
        # SciPy asks about the members and then about the trials, which are scored later.
        asked.append(columns.T.copy())
        return energies.copy()

    differential_evolution(
        note,  # type: ignore[arg-type]  # The stubs do not know a vectorised objective.
        Bounds(np.full(weights.shape[1], -_BOUND), np.full(weights.shape[1], _BOUND)),
        init=weights,
        maxiter=1,
        polish=False,
        vectorized=True,
        updating="deferred",
        rng=rng,
    )
    return asked[-1]


def _softmax(space: Space, weights: Floats) -> Floats:
    candidates = np.exp(weights)
    for row, least in zip(rows_of(space), space.least, strict=True):
        candidates[:, row] *= (1 - least) / candidates[:, row].sum(axis=1, keepdims=True)
        candidates[:, row.stop - 1] += least
    for parts in candidates:
        repair(space, parts)
    return candidates


def _energies(problem: SearchProblem, scores: Floats) -> Floats:
    """Lower is better, and a mechanism that meets the constraints beats any that does not."""
    values = scores[:, 0]
    shortfalls = scores[:, 1]
    # Arctan keeps the order and bounds the range, whatever the unit of money.
    feasible = -np.arctan(values / problem.goal.value_scale)
    return np.where(shortfalls > 0, _INFEASIBLE + shortfalls / problem.goal.money_scale, feasible)
