"""How well and how quickly sales are fitted. Run as `python -m benchmarks.fit`."""

from functools import partial

import numpy as np
from scipy.special import ndtr

from benchmarks.exact import peak_bytes
from benchmarks.report import best_time, print_header, print_row
from examples.generate_sales import generate
from solver import Raw, quote, solve
from solver.arrays import Floats
from solver.fitting import Fit, FitOptions, fit

# The logarithm of a resale's price is normal around a line in that of the previous price.
INTERCEPT, SLOPE, SD = 0.15, 0.8, 0.5
RESALES = 4
SEEDS = 5


def simulate(items: int, seed: int) -> Floats:
    """[item, sale]: a price."""
    generator = np.random.default_rng(seed)
    logs = [generator.normal(0, 1, items)]
    for _ in range(RESALES):
        logs.append(generator.normal(INTERCEPT + SLOPE * logs[-1], SD))
    return np.exp(np.transpose(logs))


def fit_simulated(pairs: int, seed: int, levels: int, trades: int = 1) -> Fit:
    sales = np.ndenumerate(simulate(pairs // RESALES, seed))
    rows = "".join(f"{item},{price:.6g},{step}\n" for (item, step), price in sales)
    return fit(f"item,price,step\n{rows}".encode(), FitOptions(levels=levels, trades=trades))


def true_chance(valuation: Floats, price: Floats) -> Floats:
    return ndtr((INTERCEPT + SLOPE * np.log(valuation) - np.log(price)) / SD)


def judge(fitted: Fit) -> tuple[float, float, float, float]:
    """Means over new sellers, who lie anywhere within the levels.

    They are the total variation between the fitted row and the true one, the quoted and the true
    chance of a sale, and the quoted price's revenue as a part of the best price's.
    """
    support = fitted.support
    sellers = simulate(1000, seed=SEEDS)[:, :-1].ravel().clip(support[0], support[-1])
    equilibrium = solve(fitted.game, Raw())
    truth = -np.diff(true_chance(sellers[:, None], support[1:]), prepend=1, append=0)
    rows = fitted.transition[[equilibrium.state_of(seller) for seller in sellers]]
    offers = [quote(equilibrium, 0, seller).offers[0] for seller in sellers.tolist()]
    prices = np.array([offer.price for offer in offers])
    chances = true_chance(sellers, prices)
    scores = np.linspace(-4, 4, 4001)
    best = np.exp(INTERCEPT) * sellers**SLOPE * np.max(np.exp(SD * scores) * ndtr(-scores))
    return (
        np.abs(rows - truth).sum(axis=1).mean() / 2,
        np.mean([offer.sale_probability for offer in offers]),
        chances.mean(),
        np.mean(prices * chances / best),
    )


def accuracy() -> None:
    print("\n| pairs | levels | row error | quoted chance | true chance | revenue |")
    print("|---|---|---|---|---|---|")
    errors, excesses = [], []
    for pairs, levels in ((200, 50), (2000, 50), (20_000, 50), (20_000, 10)):
        verdicts = [judge(fit_simulated(pairs, seed, levels)) for seed in range(SEEDS)]
        error, quoted, true, revenue = np.mean(verdicts, axis=0)
        print(f"| {pairs:,} | {levels} | {error:.3f} | {quoted:.1%} | {true:.1%} | {revenue:.1%} |")
        errors.append(error)
        excesses.append(100 * (quoted - true))
    print_header()
    falling = errors[0] > errors[1] > errors[2]
    measured = f"{errors[0] / errors[2]:.1f}× smaller"
    print_row("Row error, from 200 to 20,000 pairs", "falls at each step", measured, falling)
    worst = max(excesses)
    name = "Quoted less true chance of a sale, at worst"
    print_row(name, "≤ 3 points", f"{worst:+.1f} points", worst <= 3)


def whole_chains() -> None:
    """The model's metrics beside those of new players who follow its quotes."""
    print("\n| levels | model's sales | played | model's welfare | played |\n|---|---|---|---|---|")
    for levels in (10, 50, 200):
        fitted = fit_simulated(20_000, 0, levels, trades=RESALES)
        equilibrium = solve(fitted.game, Raw())
        chains = simulate(20_000, seed=SEEDS).clip(*fitted.support[[0, -1]])
        holds = np.ones(chains.shape, dtype=bool)
        for chain, valuations in enumerate(chains.tolist()):
            price = quote(equilibrium, 0, valuations[0]).price
            for player in range(1, RESALES + 1):
                advice = quote(equilibrium, player, valuations[player], offered_price=price)
                if not advice.buy:
                    holds[chain, player:] = False
                    break
                price = advice.price
        sales, welfare = holds[:, 1:].sum() / len(chains), chains[holds].sum() / len(chains)
        metrics = equilibrium.metrics
        figures = (metrics.transaction_volume, sales, metrics.social_welfare, welfare)
        print(f"| {levels} | {' | '.join(f'{figure:.2f}' for figure in figures)} |")


def scaling() -> None:
    files = [generate(datasets).encode() for datasets in (5400, 54_000)]
    few, many = (data.count(b"\n") - 1 for data in files)
    name = f"Fit, from {few:,} to {many:,} rows"
    short, long = (best_time(partial(fit, data), 3) for data in files)
    measured = f"{long / short:.1f}× ({short:.2f} s to {long:.2f} s)"
    print_row(name, "≤ 12× the time", measured, long <= 12 * short)
    small, large = (peak_bytes(partial(fit, data)) / 1e6 for data in files)
    measured = f"{large / small:.1f}× ({small:.0f} MB to {large:.0f} MB)"
    print_row(name, "≤ 12× the memory", measured, large <= 12 * small)


def main() -> None:
    whole_chains()
    accuracy()
    scaling()


if __name__ == "__main__":
    main()
