"""Grids, metrics, quotes and progress."""

import tracemalloc

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from solver import Average, Game, InputError, Raw, ResaleTree, Tbds, quote, solve
from solver.continuous import (
    Beta,
    ContinuousGame,
    CustomKernel,
    Lognormal,
    Normal,
    Uniform,
    solve_continuous,
)
from solver.continuous.coarse import coarse_game
from solver.market.mechanisms import net_shares
from tests.solver.continuous.reference import conditional_cdf, simulate_chain

KERNEL = Normal(intercept=0.1, slope=0.8, sd=0.3)
MARKET = ContinuousGame.chain(-0.5, 1, KERNEL, trades=3, start=0.37)
WIDE = ContinuousGame.chain(1, 10_000, Lognormal(sd=0.5), trades=3, start=20)


def test_proven_is_the_exact_equilibrium_of_the_left_edges():
    shares = [[1, 0, 0, 0], [0.2, 0.7, 0, 0], [0.5, 0.1, 0.4, 0]]
    lifted = solve_continuous(MARKET, shares, epsilon=0.4, unit=1, guarantee="proven")
    width = 0.4 / (4 * (1 + 3 * 0.8 * 1.5 / 0.3**2) * 1.5)
    left = np.arange(-0.5, 1, width)
    np.testing.assert_allclose(lifted.support, left, atol=1e-12)
    transition = np.diff(conditional_cdf(MARKET, KERNEL, left, np.append(left, 1)))
    exact = solve(Game.chain(left, transition, trades=3, start=-0.5), shares)
    np.testing.assert_allclose(lifted.thresholds, exact.thresholds, atol=1e-8)
    np.testing.assert_allclose(lifted.prices, exact.prices, atol=1e-8)
    np.testing.assert_allclose(lifted.sale_probabilities, exact.sale_probabilities, atol=1e-8)


def test_proven_does_not_hold_the_matrix():
    game = ContinuousGame.chain(0, 1, Normal(sd=1), trades=2, start=0.5)
    solve_continuous(game, Raw(), epsilon=1, guarantee="proven")
    tracemalloc.start()
    try:
        equilibrium = solve_continuous(game, Raw(), epsilon=0.003, unit=1, threads=2)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (equilibrium.accuracy.guarantee, equilibrium.accuracy.grid_points) == ("proven", 4001)
    assert peak < 0.2 * 8 * 4001**2


def test_metrics_are_those_of_play_under_the_true_kernel():
    def draw(sellers, generator):
        means = 0.1 + 0.8 * sellers
        levels = generator.uniform(ndtr((-0.5 - means) / 0.3), ndtr((1 - means) / 0.3))
        return means + 0.3 * ndtri(levels)

    # So few cells that metrics taken at their left edges would be far outside the sampling error.
    mechanism = Tbds(alpha=0.3, fee=0.1)
    equilibrium = solve_continuous(MARKET, mechanism, max_cells=50)
    utility, sales = simulate_chain(MARKET, net_shares(mechanism, MARKET.tree), equilibrium, draw)
    metrics = equilibrium.metrics
    for computed, sampled in ((metrics.player_utility, utility), (metrics.expected_sales, sales)):
        error = sampled.std(axis=1) / np.sqrt(sampled.shape[1])
        assert (np.abs(computed - sampled.mean(axis=1)) < 4 * error).all()
    assert metrics.social_welfare == pytest.approx(sum(metrics.player_utility))


def test_metrics_of_one_uniform_trade_match_their_closed_forms():
    game = ContinuousGame.chain(-1, 1, Uniform(), trades=1, start=0.2, buyers=3)
    metrics = solve_continuous(game, Raw(fee=0.2), epsilon=0.001).metrics
    assert metrics.transaction_volume == pytest.approx(3 / 4, abs=1e-3)
    assert metrics.platform_revenue == pytest.approx(0.2 * 3 / 8, abs=1e-3)
    assert metrics.player_utility == pytest.approx([0.2 + 0.8 * 3 / 8, 3 / 16], abs=1e-3)
    assert metrics.first_best_welfare == pytest.approx(0.2 + 3 / 4, abs=1e-6)


def test_a_fraction_of_a_buyer_scales_the_uniform_closed_form():
    """Player 1 asks 1/2 and sells half of the time, so resale is worth 0.6 / 4 to it."""
    game = ContinuousGame.chain(0, 1, Uniform(), trades=2, start=0.5, buyers=[1, 0.6])
    solved = solve_continuous(game, mechanism=Raw(), epsilon=1e-3)
    assert solved.thresholds[1] - solved.support == pytest.approx(0.15, abs=1e-3)
    assert solved.metrics.expected_sales == pytest.approx([0.575, 0.575 * 0.3], abs=2e-3)


def test_two_buyers_equal_two_subtrees():
    def solve_on(tree):
        game = ContinuousGame.on_tree(tree, 0, 1, Normal(sd=0.6), start=0.5)
        return solve_continuous(game, Average(), epsilon=0.2, guarantee="proven")

    copied, explicit = solve_on(ResaleTree.chain(2, [1, 2])), solve_on(ResaleTree.of([0, 1, 1]))
    np.testing.assert_allclose(copied.thresholds, explicit.thresholds[:3])
    assert copied.metrics.social_welfare == pytest.approx(explicit.metrics.social_welfare)
    assert copied.metrics.first_best_welfare == pytest.approx(explicit.metrics.first_best_welfare)


def test_a_wide_lognormal_market_quotes_a_small_seller_as_a_fine_grid_does():
    equilibrium = solve_continuous(WIDE, Average())
    assert equilibrium.accuracy.epsilon <= 0.01
    assert equilibrium.accuracy.grid_points < 3000
    # The finite solver, on cells of 0.2% wherever a seller near 20 could lead.
    edges = np.concatenate(([1], np.geomspace(2, 500, 2700), np.geomspace(510, 10_000, 99)))
    middles = (edges[:-1] + edges[1:]) / 2
    transition = np.diff(conditional_cdf(WIDE, WIDE.kernels[0], middles, edges))
    fine = solve(Game.chain(middles, transition, trades=3, start=middles[0]), Average())
    for player in range(3):
        for valuation in (17.3, 20, 21.9):
            advice, expected = quote(equilibrium, player, valuation), quote(fine, player, valuation)
            assert advice.price == pytest.approx(expected.price, rel=0.01)
            assert advice.max_price == pytest.approx(expected.max_price, rel=0.01)


@pytest.mark.parametrize(
    ("low", "high", "kernel", "options"),
    [
        (1, 10_000, lambda _: Lognormal(sd=0.5), {"max_cells": 500}),
        (1, 90, lambda k: Lognormal(intercept=0.2 * np.log(20 * k), slope=0.8, sd=0.4), {}),
        (-10, 50, lambda k: Normal(intercept=2 * k, slope=0.8, sd=6 * k), {"max_cells": 300}),
        (0, 50, lambda k: Normal(sd=30 * k), {"epsilon": 0.1, "guarantee": "proven"}),
        (0, 50, lambda _: Beta(a=2, b=5), {}),
        (0, 50, lambda _: Uniform(), {}),
    ],
)
def test_dollars_and_cents_take_the_same_grid_and_give_the_same_answer(low, high, kernel, options):
    games = (
        ContinuousGame.chain(low * k, high * k, kernel(k), trades=3, start=20 * k) for k in (1, 100)
    )
    dollars, cents = (solve_continuous(game, Average(), **options) for game in games)
    for field in ("support", "thresholds", "prices"):
        np.testing.assert_allclose(getattr(cents, field) / 100, getattr(dollars, field), atol=1e-6)
    assert cents.accuracy.epsilon == pytest.approx(dollars.accuracy.epsilon)
    assert cents.metrics.social_welfare / 100 == pytest.approx(dollars.metrics.social_welfare)


def test_a_quote_takes_the_cell_that_holds_the_valuation():
    game = ContinuousGame.chain(0, 1, Uniform(), trades=1, start=0.5)
    equilibrium = solve_continuous(game, Raw(), epsilon=0.4, unit=1, guarantee="proven")
    used = [quote(equilibrium, 1, each).valuation_used for each in (0, 0.29, 0.3, 0.99, 1)]
    assert used == [0, 0.2, 0.3, 0.9, 1]
    with pytest.raises(InputError, match="outside the model's range, 0 to 1"):
        quote(equilibrium, 1, 1.01)


def test_a_seller_who_earns_nothing_draws_the_tie_warning():
    game = ContinuousGame.chain(0, 1, KERNEL, trades=2, start=0.5)
    equilibrium = solve_continuous(game, [[1, 0, 0], [1, 0, 0]], max_cells=400)
    assert "With tie_break 'highest'" in equilibrium.warnings[0]


def test_a_tie_between_neighbouring_cells_draws_no_warning():
    game = ContinuousGame.chain(0, 1, Uniform(), trades=1, start=0.5)
    # With 101 cells of equal probability, the two prices beside 0.5 earn the same.
    options = {"epsilon": 4 / 101, "unit": 1, "guarantee": "proven"}
    lowest, highest = (
        solve_continuous(game, Raw(), tie_break=rule, **options) for rule in ("lowest", "highest")
    )
    assert lowest.prices[0, 0] < 0.5 < highest.prices[0, 0]
    assert lowest.warnings == highest.warnings == ()


def test_the_answer_does_not_depend_on_the_threads():
    one, two = (solve_continuous(MARKET, Average(), max_cells=900, threads=n) for n in (1, 2))
    np.testing.assert_array_equal(one.thresholds, two.thresholds)
    assert (one.metrics, one.accuracy) == (two.metrics, two.accuracy)


def test_progress_rises_to_the_end():
    fractions = []
    solve_continuous(
        MARKET, Average(), max_cells=100, progress=lambda done, _: fractions.append(done)
    )
    assert fractions == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)


@pytest.mark.parametrize("guarantee", ["proven", "measured"])
@pytest.mark.parametrize("reports", [1, 4, 45])
def test_a_long_solve_stops_within_a_few_blocks_of_a_cancel(guarantee, reports):
    evaluated, at_report = [], []

    def cdf(values, seller):
        evaluated.append(values.size)
        return values

    def progress(_fraction, _message):
        at_report.append(sum(evaluated))
        if len(at_report) == reports:
            raise KeyboardInterrupt

    kernels = [CustomKernel(cdf=cdf, k0=1 + trade / 100) for trade in range(20)]
    game = ContinuousGame.chain(0, 1, kernels=kernels, trades=20, start=0.5)
    with pytest.raises(KeyboardInterrupt):
        solve_continuous(game, Raw(), unit=1, guarantee=guarantee, threads=2, progress=progress)
    assert np.diff([0, *at_report, sum(evaluated)]).max() < 6_000_000


@pytest.mark.parametrize("game", [MARKET, WIDE])
def test_a_coarse_game_has_about_the_same_metrics(game):
    coarse = coarse_game(game, 48)
    rough, full = solve(coarse, Average()), solve_continuous(game, Average(), max_cells=600)
    assert coarse.support.size <= 48
    assert rough.metrics.social_welfare == pytest.approx(full.metrics.social_welfare, rel=0.08)
    assert rough.metrics.first_best_welfare == pytest.approx(full.metrics.first_best_welfare, 0.03)
