"""How quickly continuous games are solved. Run as `python -m benchmarks.continuous`."""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from multiprocessing import get_context

from benchmarks.report import print_header, print_row
from solver import Accuracy, Average
from solver.continuous import ContinuousGame, Guarantee, Lognormal, Normal, solve_continuous

NORMAL = ContinuousGame.chain(0, 1, Normal(intercept=0.1, slope=0.8, sd=0.15), trades=5, start=0.5)
LOGNORMAL = ContinuousGame.chain(1, 10_000, Lognormal(sd=0.5), trades=5, start=20)
GIGABYTE = 1e9


@dataclass(frozen=True)
class Run:
    accuracy: Accuracy
    seconds: float
    peak_bytes: int
    """Of the whole process, Python and its libraries included."""
    longest_silence: float
    """Between two progress reports, or after the last. A cancel waits this long at most."""

    def __str__(self) -> str:
        return (
            f"{self.seconds:.2g} s, {self.peak_bytes / 1e6:.0f} MB "
            f"({self.accuracy.grid_points:,} cells, ε = {self.accuracy.epsilon:.2g})"
        )


def run_here(game: ContinuousGame, epsilon: float, unit: float | None, guarantee: Guarantee) -> Run:
    solve_continuous(game, Average(), max_cells=50)
    moments = [time.perf_counter()]
    equilibrium = solve_continuous(
        game,
        Average(),
        epsilon=epsilon,
        unit=unit,
        guarantee=guarantee,
        progress=lambda *_: moments.append(time.perf_counter()),
    )
    moments.append(time.perf_counter())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Run(
        equilibrium.accuracy,
        seconds=moments[-1] - moments[0],
        peak_bytes=peak if sys.platform == "darwin" else peak * 1024,
        longest_silence=max(later - earlier for earlier, later in pairwise(moments)),
    )


def run(game: ContinuousGame, epsilon: float, unit: float | None, guarantee: Guarantee) -> Run:
    """Solve in a new process, so that the peak of memory is this solve's own."""
    with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
        return pool.submit(run_here, game, epsilon, unit, guarantee).result()


def main() -> None:
    print_header()
    rough = run(NORMAL, 0.01, 1, "measured")
    met = rough.accuracy.epsilon <= 0.01 and rough.seconds <= 1
    print_row("Normal kernel, n = 5, `measured`, ε = 0.01", "≤ 1 s", str(rough), met)

    fine = run(NORMAL, 0.001, 1, "measured")
    met = fine.accuracy.epsilon <= 0.001 and fine.seconds < 60 and fine.peak_bytes < GIGABYTE
    print_row("The same, ε = 0.001", "< 60 s and 1 GB", str(fine), met)

    proven = run(NORMAL, 0.035755, 1, "proven")
    met = proven.accuracy.grid_points >= 20_000 and proven.peak_bytes < GIGABYTE
    print_row("The same, `proven` with 20,000 cells", "< 1 GB", str(proven), met)

    wide = run(LOGNORMAL, 0.01, None, "auto")
    met = wide.accuracy.epsilon <= 0.01 and wide.seconds < 10
    print_row("Lognormal kernel on [1, 10,000], n = 5, defaults", "< 10 s", str(wide), met)

    silence = max(each.longest_silence for each in (rough, fine, proven, wide))
    name = "The longest wait for a chance to cancel, in those four"
    print_row(name, "< 1 s", f"{silence * 1e3:.0f} ms", silence < 1)


if __name__ == "__main__":
    main()
