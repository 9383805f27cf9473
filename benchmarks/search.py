"""How well and how quickly the search works. Run as `python -m benchmarks.search`."""

import json
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import fmean, median
from typing import Any

import numpy as np

from benchmarks.paper_algorithms import PaperEquilibrium, paper_equilibrium
from benchmarks.report import best_time, print_header, print_row
from solver import Game, ResaleTree, paper_game
from solver.arrays import Floats, Indices
from solver.continuous import ContinuousGame, Normal
from solver.market.walks import FIVE_NEIGHBOURS, walk_transition
from solver.runner import Runner
from solver.search import SearchOptions, SearchResult, SearchState, optimize, optimize_continuous
from solver.search.hybrid import random_parts
from solver.search.problem import SearchProblem

KNOWN = json.loads((Path(__file__).parents[1] / "tests/cases/optimum.json").read_text())["cases"]
TREE = ResaleTree.of([0, 0, 1, 1, 2, 3, 3, 6], buyers=[2, 1, 1, 2, 1, 1, 2, 1])
chain = ResaleTree.chain


def random_game(seed: int, tree: ResaleTree, size: int, mean: float) -> Game:
    generator = np.random.default_rng(seed)
    support = generator.normal(mean, 1, size)
    transition = generator.dirichlet(np.full(size, 0.5), size)
    return Game.on_tree(tree, support, transition, start=np.sort(support)[size // 2])


def evaluations_to_reach(game: Game, goal: float, options: SearchOptions) -> int | None:
    result = optimize(game, options, observe=lambda state: (state.best_value or 0) >= goal)
    return next((point.evaluations for point in result.history if point.value >= goal), None)


def best_known() -> None:
    reached = []
    for case in KNOWN:
        request = dict(case["request"])
        model = request.pop("model")
        game = paper_game(model["number"], chain(model["trades"]))
        seeded = (SearchOptions(**request, seed=s, max_evaluations=200_000) for s in range(10))
        counts = [evaluations_to_reach(game, 0.999 * case["at_least"], each) for each in seeded]
        reached.append([count for count in counts if count is not None])
    fewest, counts = min(map(len, reached)), [count for case in reached for count in case]
    print_row(
        f"99.9% of the best known welfare, in each of {len(KNOWN)} cases",
        "≥ 9 seeds of 10, within 200,000 evaluations",
        f"{fewest} of 10 at worst; evaluations: median {median(counts):,.0f}, most {max(counts):,}",
        fewest >= 9,
    )


def contests() -> Iterator[tuple[str, list[Game], dict[str, Any]]]:
    for trades in (5, 8, 12):
        yield f"Models 1–4, n = {trades}", [paper_game(k, chain(trades)) for k in (1, 2, 3, 4)], {}
    dense = [random_game(500 + seed, chain(6), 12, seed % 3 / 2) for seed in range(12)]
    yield "12 random dense models, L = 12, n = 6", dense, {}
    yield "The same, `min_seller_share` 0.2", dense, {"min_seller_share": 0.2}
    yield "The same, `protect_players`", dense, {"protect_players": True}
    trees = [paper_game(4, TREE), random_game(310, TREE, 10, 0), random_game(311, TREE, 10, 0.5)]
    yield "A tree of 8 trades: Model 4 and 2 random", trees, {}


def gap_closed(result: SearchResult) -> float:
    raw = result.baselines["raw"]
    return (result.value - raw) / (result.upper_bound - raw) if result.upper_bound > raw else 1.0


def against_the_papers_search() -> None:
    for name, games, constraints in contests():
        # Unconstrained dense models are the closest contest, so they get a longer run too.
        closest = "dense" in name
        for evaluations in (4000, 20_000, 100_000) if closest else (4000, 20_000):
            options = partial(SearchOptions, max_evaluations=evaluations, **constraints)
            hybrid, paper = (
                [
                    fmean(
                        gap_closed(optimize(game, options(method=method, seed=s))) for s in (0, 1)
                    )
                    for game in games
                ]
                for method in ("hybrid", "paper")
            )
            lost = sum(ours < theirs - 1e-9 for ours, theirs in zip(hybrid, paper, strict=True))
            print_row(
                f"{name}, {evaluations:,} evaluations",
                "`hybrid` ≥ `paper`",
                f"{fmean(hybrid):.1%} against {fmean(paper):.1%}; behind on {lost} of {len(games)}",
                fmean(hybrid) >= fmean(paper) - 1e-9,
            )


def sample_paths(
    start: Floats, transitions: list[Floats], generator: np.random.Generator
) -> Indices:
    """10,000 valuation profiles. The paper draws them once, so this is not timed."""
    paths = [generator.choice(start.size, 10_000, p=start)]
    for transition in transitions:
        paths.append(generator.multinomial(1, transition[paths[-1]]).argmax(axis=1))
    return np.array(paths)


def sampled_welfare(equilibrium: PaperEquilibrium, paths: Indices) -> float:
    """`paths` is [player, sample]: each player's state."""
    holding, total = np.ones(paths.shape[1], dtype=bool), equilibrium.support[paths[0]].sum()
    for seller in range(len(paths) - 1):
        buyers = paths[seller + 1]
        prices = equilibrium.prices[seller][paths[seller]]
        holding &= equilibrium.thresholds[seller + 1][buyers] >= prices
        total += equilibrium.support[buyers][holding].sum()
    return float(total / paths.shape[1])


def processor_seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def speed(number: int) -> None:
    game, options = paper_game(number, chain(5)), SearchOptions(max_evaluations=20_000)
    problem = SearchProblem(game, options, Runner(1))
    generator = np.random.default_rng(0)
    population = np.array([random_parts(problem.space, generator) for _ in range(20_000)])
    transitions = [walk_transition(game.support.size, FIVE_NEIGHBOURS).toarray()] * 5
    paths = sample_paths(game.start, transitions, generator)
    shares = problem.family.mechanism(population[0]).shares_for(game.tree)
    # What a search spends outside the evaluation stands out on a game of only two states.
    slight = Game.chain([1, 10], np.full((2, 2), 0.5), trades=5, start=1)
    assert optimize(slight, options).evaluations == options.max_evaluations
    works = (
        partial(optimize, slight, options, threads=1),
        partial(SearchProblem(slight, options, Runner(1)).score, population),
        partial(problem.score, population),
        partial(optimize, game, options, threads=1),
        lambda: sampled_welfare(paper_equilibrium(game.support, transitions, shares), paths),
    )
    # Taking turns exposes them all to the same changes in the machine's speed.
    timings = [[processor_seconds(work) for work in works] for _ in range(6)]
    slight_search, slight_scoring, scoring, searching, pipeline = np.min(timings, axis=0)
    part, evaluation = 1 - (slight_search - slight_scoring) / searching, scoring / len(population)
    name = f"Model {number}, n = 5"
    print_row(f"{name}: time in the compiled evaluation", "≥ 50%", f"{part:.0%}", part >= 0.5)
    print_row(
        f"{name}: an evaluation against the paper's pipeline",
        "≥ 1,000× faster",
        f"{pipeline / evaluation:,.0f}× ({evaluation * 1e6:.1f} µs, {pipeline * 1e3:.0f} ms)",
        pipeline / evaluation >= 1000,
    )


def default_budget() -> None:
    seconds = [best_time(partial(optimize, paper_game(4, chain(n))), 1) for n in (5, 8)]
    measured = f"{seconds[0]:.1f} s and {seconds[1]:.1f} s"
    print_row("Model 4, n = 5 and 8, with no budget given", "≤ 10 s", measured, max(seconds) <= 10)


def cancel(name: str, search: Callable[..., SearchResult]) -> None:
    """The delay if a cancel came at the worst time: just after a look at the observer."""
    looks = [time.perf_counter()]

    def observe(state: SearchState) -> bool:
        looks.append(time.perf_counter())
        return state.evaluations >= 20

    search(observe=observe)
    delay = time.perf_counter() - looks[-1] + np.diff(looks).max()
    print_row(f"A cancel: {name}", "≤ 2 s", f"{delay:.2f} s", delay <= 2)


def main() -> None:
    print_header()
    best_known()
    speed(1)
    speed(4)
    default_budget()
    cancel("Model 4, n = 256", partial(optimize, paper_game(4, chain(256))))
    cancel("dense, L = 2,000, n = 10", partial(optimize, random_game(0, chain(10), 2000, 0.5)))
    continuous = ContinuousGame.chain(0, 1, Normal(sd=0.15), trades=256, start=0.5)
    cancel("continuous, n = 256", partial(optimize_continuous, continuous))
    against_the_papers_search()


if __name__ == "__main__":
    main()
