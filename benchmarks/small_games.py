"""Speed at the size of a calibrated model. Run as `python -m benchmarks.small_games`."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.exact import random_chain
from benchmarks.report import print_header, print_row, timed
from solver import Game, Tbds, solve
from solver.arrays import Floats
from solver.jit import vectorised
from solver.search import SearchOptions, optimize

LEVELS = 50
TRADES = 10
EVALUATIONS = 40_000
ROUNDS = 5


@vectorised
def multiply(matrix: Floats, vector: Floats, product: Floats, times: int) -> None:
    for _ in range(times):
        for row in range(len(matrix)):
            total = 0.0
            for column in range(vector.size):
                total += matrix[row, column] * vector[column]
            product[row] = total


def least_cpu_seconds(*works: tuple[Callable[[], object], int]) -> list[float]:
    """Each one's least time for a call, over batches of so many calls. They take turns."""

    def per_call(work: Callable[[], object], calls: int) -> float:
        started = time.thread_time()
        for _ in range(calls):
            work()
        return (time.thread_time() - started) / calls

    rounds = [[per_call(*each) for each in works] for _ in range(ROUNDS)]
    return [min(each) for each in zip(*rounds, strict=True)]


def main() -> None:
    print_header()
    support, transition, shares = random_chain(LEVELS, TRADES)
    game = Game.chain(support, transition, trades=TRADES, start=support[0])
    options = SearchOptions(tie_break="lowest", max_evaluations=EVALUATIONS)
    search = partial(optimize, game, options)
    assert search().evaluations == EVALUATIONS
    products, searching, *solves = least_cpu_seconds(
        (partial(multiply, transition, support, np.empty(LEVELS), 10_000 * TRADES), 1),
        (partial(search, threads=1), 1),
        (partial(solve, game, shares), 200),
        (partial(solve, game, Tbds(alpha=0.3)), 200),
        # A copy of the game has to be packed anew.
        (lambda: solve(Game(game.tree, game.support, game.transitions, game.start), shares), 200),
    )
    floor = products / 10_000
    size = f"dense, L = {LEVELS}, n = {TRADES}"
    for work, seconds, most in (
        (f"An evaluation in `optimize`, {size}, `matrix`", searching / EVALUATIONS, 15),
        ("`solve`, a full share matrix", solves[0], 80),
        ("`solve`, `tbds`", solves[1], 80),
        ("`solve`, a full share matrix, a game's first solve", solves[2], 80),
    ):
        measured = f"{seconds / floor:.1f}× ({seconds * 1e6:.0f} µs against {floor * 1e6:.1f})"
        print_row(work, f"≤ {most}× n compiled products", measured, seconds <= most * floor)
    by_default = partial(optimize, game, SearchOptions(tie_break="lowest"))
    rounds = [[timed(partial(by_default, threads=count)) for count in (1, 2)] for _ in range(3)]
    one, two = np.min(rounds, axis=0)
    print_row(
        "A default search on two threads", "≥ 1.8× one", f"{one / two:.2f}×", one >= 1.8 * two
    )


if __name__ == "__main__":
    main()
