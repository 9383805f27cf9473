"""How quickly finite games are solved. Run as `python -m benchmarks.exact`."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.numpy_pass import numpy_thresholds
from benchmarks.paper_algorithms import paper_equilibrium
from benchmarks.report import best_time, print_header, print_row
from solver import Average, Game, Tbds, solve
from solver.arrays import Floats
from solver.market.walks import FIVE_NEIGHBOURS, walk_transition


def peak_bytes(work: Callable[[], object]) -> int:
    """The most that `work` holds at once, in Python's, NumPy's and Numba's allocations."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def best_times(*works: Callable[[], object], rounds: int = 4) -> list[float]:
    """Each one's least time. They take turns, so that a busy moment does not favour one."""
    timings = []
    for _ in range(rounds):
        # BLAS's threads spin for a while after a product, and would slow whatever came next.
        time.sleep(0.3)
        timings.append([best_time(work, 2) for work in works])
    return [min(each) for each in zip(*timings, strict=True)]


def random_chain(size: int, trades: int) -> tuple[Floats, Floats, Floats]:
    """A support in no order, a dense transition, and shares of which no two columns are alike."""
    generator = np.random.default_rng(0)
    shares = np.tril(generator.random((trades, trades + 1)))
    transition = generator.dirichlet(np.ones(size), size)
    return generator.random(size), transition, shares / shares.sum(axis=1, keepdims=True)


def dense() -> None:
    support, transition, shares = random_chain(4000, 10)
    game = Game.chain(support, transition, trades=10, start=support[0])
    work = partial(solve, game, shares)
    seconds, products = best_times(work, lambda: [transition @ support for _ in shares])
    ratio = seconds / products
    name = "Dense, L = 4,000, n = 10, full share matrix"
    measured = f"{ratio:.1f}× ({seconds * 1e3:.0f} ms against {products * 1e3:.0f})"
    print_row(name, "≤ 3× n products `q @ x`", measured, ratio <= 3)

    # The game's own copy of q counts.
    copies = peak_bytes(
        lambda: solve(Game.chain(support, transition, trades=10, start=support[0]), shares)
    )
    ratio = copies / transition.nbytes
    print_row("The same, working memory", "≤ 1.2× one copy of q", f"{ratio:.2f}×", ratio <= 1.2)

    started = time.perf_counter()
    thresholds = numpy_thresholds(support, transition, shares)
    ratio = (time.perf_counter() - started) / seconds
    np.testing.assert_allclose(work().thresholds, thresholds, rtol=1e-9)
    print_row("The same, against vectorised NumPy", "≥ 25× faster", f"{ratio:.0f}×", ratio >= 25)


def against_the_paper() -> None:
    support, transition, shares = random_chain(81, 20)
    game = Game.chain(support, transition, trades=20, start=support[0])
    started = time.perf_counter()
    printed = paper_equilibrium(support, [transition] * 20, shares)
    slow = time.perf_counter() - started
    quick = best_time(partial(solve, game, shares), 50)
    equilibrium = solve(game, shares)
    np.testing.assert_allclose(equilibrium.thresholds, printed.thresholds, rtol=1e-9)
    np.testing.assert_allclose(equilibrium.prices, printed.prices, rtol=1e-9)
    welfare = printed.social_welfare(game.start)
    np.testing.assert_allclose(equilibrium.metrics.social_welfare, welfare, rtol=1e-9)
    name = "L = 81, n = 20, against the paper's Algorithms 1–3"
    measured = f"{slow / quick:,.0f}× ({quick * 1e3:.1f} ms)"
    print_row(name, "≥ 1,000× faster", measured, slow / quick >= 1000)


def solve_walk(size: int) -> None:
    transition = walk_transition(size, FIVE_NEIGHBOURS)
    solve(Game.chain(np.linspace(0, 1, size), transition, trades=10, start=0), Average())


def sparse_growth() -> None:
    small, large = partial(solve_walk, 10_000), partial(solve_walk, 100_000)
    seconds, small_seconds = best_times(large, small)
    slower, larger = seconds / small_seconds, peak_bytes(large) / peak_bytes(small)
    name = "Five-neighbour sparse, n = 10, L from 10,000 to 100,000"
    measured = f"{slower:.1f}× time ({seconds * 1e3:.0f} ms), {larger:.1f}× memory"
    print_row(name, "≤ 15× time and memory", measured, max(slower, larger) <= 15)


def preset_growth() -> None:
    support, transition, _ = random_chain(500, 1)
    games = [Game.chain(support, transition, trades=n, start=support[0]) for n in (20, 200)]
    short, long = best_times(*(partial(solve, game, Tbds(alpha=0.3)) for game in games))
    measured = f"{long / short:.1f}× ({long * 1e3:.0f} ms)"
    print_row("`tbds`, dense, L = 500, n from 20 to 200", "≤ 15×", measured, long <= 15 * short)


def main() -> None:
    print_header()
    dense()
    against_the_paper()
    sparse_growth()
    preset_growth()


if __name__ == "__main__":
    main()
