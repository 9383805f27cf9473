"""Differential evolution on a small population of softmax weights.

A walk drifts across plateaus into corners, where most shares are too small for a step to matter.
Bounded weights cannot go there, so a population finds the peaks at which several players share
each price.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.jit import subroutine
from solver.search.moves import random_index
from solver.search.space import Space

_BOUND = 4.0
_CROSSOVER = 0.7
#: Without some new rows, so small a population would soon be all alike.
_NEW_ROWS = 0.1


class Population(NamedTuple):
    weights: Floats
    """[member, part], and then a row for the child that is being tried."""
    fitness: Floats
    """[member]: minus infinity for a place that is still empty."""


@subroutine
def breed(
    space: Space, population: Population, turn: int, rng: np.random.Generator, trial: Floats
) -> None:
    """Fill `trial` with weights for a child of the fittest member and the one whose turn it is."""
    weights, fitness = population
    member = turn % fitness.size
    fittest = 0
    for other in range(fitness.size):
        if fitness[other] > fitness[fittest]:
            fittest = other
    plus = random_index(fitness.size, rng)
    minus = random_index(fitness.size, rng)
    stride = 0.5 + 0.5 * rng.random()
    whole_rows = rng.random() < 0.5
    for row in range(space.least.size):
        new = fitness[member] == -np.inf or rng.random() < _NEW_ROWS
        crossed = False
        for index in range(space.offsets[row], space.offsets[row + 1]):
            if index == space.offsets[row] or not whole_rows:
                crossed = rng.random() < _CROSSOVER
            weight = weights[member, index]
            if crossed:
                difference = weights[plus, index] - weights[minus, index]
                weight = weights[fittest, index] + stride * difference
            if new or abs(weight) > _BOUND:
                weight = _BOUND * (2 * rng.random() - 1)
            weights[-1, index] = weight
            trial[index] = np.exp(weight)


@subroutine
def select(population: Population, turn: int, fitness: float) -> None:
    """The child takes its member's place, unless it is less fit."""
    member = turn % population.fitness.size
    if fitness >= population.fitness[member]:
        population.fitness[member] = fitness
        for index in range(population.weights.shape[1]):
            population.weights[member, index] = population.weights[-1, index]
