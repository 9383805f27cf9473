import numpy as np
import pytest

from solver.search import SearchOptions
from solver.search.population import Population, breed, select
from solver.search.space import repair, space_of
from tests.solver.search.games import TREE


def test_a_population_closes_in_on_a_peak_and_loses_no_fitness():
    space, generator = space_of(TREE, SearchOptions()), np.random.default_rng(0)
    peak = np.concatenate(
        [generator.dirichlet(np.full(size, 5)) for size in np.diff(space.offsets)]
    )
    population = Population(np.zeros((13, peak.size)), np.full(12, -np.inf))
    trial = np.empty(peak.size)
    for turn in range(2000):
        before = population.fitness.copy()
        breed(space, population, turn, generator, trial)
        repair(space, trial)
        assert trial.min() > 1e-4
        assert np.add.reduceat(trial, space.offsets[:-1]) == pytest.approx(1)
        select(population, turn, -np.abs(trial - peak).sum())
        assert (population.fitness >= before).all()
    assert population.fitness.max() > -0.01
