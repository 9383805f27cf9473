"""How quickly open chains are solved. Run as `python -m benchmarks.open_chains`."""

from functools import partial

from benchmarks.report import print_header, print_row
from benchmarks.small_games import least_cpu_seconds
from solver import Average, Generations, Mechanism, Raw, Tbds, solve
from tests.solver.markets import wide_market

RULES = (Raw(), Tbds(alpha=0.5), Average(), Generations(rates=[0.2, 0.1, 0.05], creator=0.05))


def build_and_solve(buyers: float, mechanism: Mechanism) -> None:
    """A new chain each time, since a chain keeps its first best from one solve to the next."""
    solve(wide_market(buyers), mechanism)


def main() -> None:
    print_header()
    for buyers in (0.7, 0.95):
        seconds = least_cpu_seconds(
            *((partial(build_and_solve, buyers, rule), 1) for rule in RULES)
        )
        print_row(
            f"An open chain of 50 levels, `buyers` {buyers}, under four rules",
            "< 50 ms",
            f"{min(seconds) * 1e3:.0f} to {max(seconds) * 1e3:.0f} ms",
            max(seconds) < 0.05,
        )


if __name__ == "__main__":
    main()
