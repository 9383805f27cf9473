"""Compiling the search's kernels and the solver's side by side, on a first start."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from solver.exact.packing import pack
from solver.exact.solving import solve
from solver.jit import awaits_caching
from solver.market.game import Game
from solver.market.mechanisms import Raw
from solver.runner import usable_cores
from solver.search.evaluation import Goal, evaluate_all, evaluator_for
from solver.search.family import Family
from solver.search.objectives import Weights
from solver.search.options import SearchOptions
from solver.search.population import Population
from solver.search.shares import share_rule_of
from solver.search.steps import STATUS, Walker, walk


@contextmanager
def search_compiled_meanwhile() -> Iterator[None]:
    """While the block runs, another process fills the cache with the search's kernels.

    That is only if they are missing. If it fails, they are compiled here when first called.
    """
    if usable_cores() == 1 or not awaits_caching(walk):
        yield
        return
    nowhere = subprocess.DEVNULL
    command = [sys.executable, "-P", "-m", __name__]
    with subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere) as process:
        try:
            yield
        except BaseException:
            process.kill()
            raise


def compile_side_by_side() -> None:
    """Compile the passes here, and the search's kernels elsewhere if they are not yet cached."""
    with search_compiled_meanwhile():
        solve(_smallest_game(), Raw(), threads=1)


def compile_search() -> None:
    """Call each of the search's kernels with no work to do, which needs none of the solver's."""
    game = _smallest_game()
    family = Family(game.tree, SearchOptions())
    packed = pack(game, reachable_only=True)
    rule = share_rule_of(family)
    assert packed is not None
    assert rule is not None
    vector = np.empty(0)
    matrix = np.empty((0, 0))
    goal = Goal(Weights(), 0, 0, matrix, 1.0, 1.0)
    evaluator = evaluator_for(game.tree, packed, rule, goal)
    population = Population(matrix, vector)
    walker = Walker(np.zeros(1, STATUS)[0], vector, vector, population, vector, vector)
    evaluate_all(evaluator, matrix, matrix)
    walk(evaluator, family.space, walker, matrix, matrix, np.random.default_rng(0), 0)


def _smallest_game() -> Game:
    return Game.chain([1], [[1]], trades=1, start=1)


if __name__ == "__main__":
    compile_search()
