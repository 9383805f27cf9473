"""Differential evolution on a small population of softmax weights.

A walk drifts across plateaus into corners, where most shares are too small for a step to matter.
Bounded weights cannot go there, so a population finds the peaks at which several players share
each price.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.jit import compiled
from solver.search.moves import below
from solver.search.space import Space, repair

_BOUND = 4.0
_CROSSOVER = 0.7
#: Without some new rows, so small a population would soon be all alike.
_NEW_ROWS = 0.1


class Population(NamedTuple):
    weights: Floats
    """[member, part], and then a row for the child that is being tried."""
    fitness: Floats
    """[member]: minus infinity for a place that is still empty."""


@compiled
def breed(
    space: Space, population: Population, turn: int, rng: np.random.Generator, trial: Floats
) -> None:
    """Fill `trial` with a child of the fittest member and the one whose turn it is."""
    weights, fitness = population
    member, fittest = turn % fitness.size, 0
    for other in range(fitness.size):
        if fitness[other] > fitness[fittest]:
            fittest = other
    plus, minus = below(fitness.size, rng), below(fitness.size, rng)
    stride, whole_rows = 0.5 + 0.5 * rng.random(), rng.random() < 0.5
    for row in range(space.least.size):
        new = fitness[member] == -np.inf or rng.random() < _NEW_ROWS
        crossed = False
        for index in range(space.starts[row], space.starts[row + 1]):
            if index == space.starts[row] or not whole_rows:
                crossed = rng.random() < _CROSSOVER
            weight = weights[member, index]
            if crossed:
                difference = weights[plus, index] - weights[minus, index]
                weight = weights[fittest, index] + stride * difference
            if new or abs(weight) > _BOUND:
                weight = _BOUND * (2 * rng.random() - 1)
            weights[-1, index], trial[index] = weight, np.exp(weight)
    repair(space, trial)


@compiled
def select(population: Population, turn: int, fitness: float) -> None:
    """The child takes its member's place, unless it is less fit."""
    member = turn % population.fitness.size
    if fitness >= population.fitness[member]:
        population.fitness[member] = fitness
        for index in range(population.weights.shape[1]):
            population.weights[member, index] = population.weights[-1, index]
