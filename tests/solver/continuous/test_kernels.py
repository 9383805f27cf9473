import numpy as np
import pytest
from scipy import stats
from scipy.special import expit

from solver import Average, InputError, quote
from solver.continuous import (
    Beta,
    ContinuousGame,
    CustomKernel,
    Lognormal,
    Normal,
    Uniform,
    solve_continuous,
)

EDGES = 1 + 9 * np.linspace(0, 1, 301) ** 2
SELLERS = np.array([1.0, 2.5, 7.0, 10.0])

EXTREME = [
    *(
        kind(intercept=intercept, slope=slope, sd=sd)
        for kind in (Normal, Lognormal)
        for intercept, slope in ((0, 1), (1e4, 1), (-1e300, 0.5), (0, 1e308), (3, -0.7))
        for sd in (5e-324, 1e-12, 1e-3, 1, 1e308)
    ),
    *(Beta(a=a, b=b) for a in (1e-6, 1, 1e6) for b in (1e-6, 1e6)),
]


def truncated_normal(kernel, seller, scale=np.asarray):
    mean = kernel.intercept + kernel.slope * scale(seller)
    low, high = ((scale(end) - mean) / kernel.sd for end in EDGES[[0, -1]])
    return stats.truncnorm(low, high, mean, kernel.sd)


@pytest.mark.parametrize(("kind", "scale"), [(Normal, np.asarray), (Lognormal, np.log)])
@pytest.mark.parametrize(
    ("intercept", "slope", "sd"),
    [(0, 1, 0.5), (2, -0.4, 3), (0, 1, 0.004), (60, 1, 1), (-40, 0.1, 2), (0, 1, 500)],
)
def test_probabilities_agree_with_scipy(kind, scale, intercept, slope, sd):
    kernel = kind(intercept=intercept, slope=slope, sd=sd)
    for seller, row in zip(SELLERS, kernel.masses(SELLERS, EDGES), strict=True):
        levels = truncated_normal(kernel, seller, scale).cdf(scale(EDGES))
        np.testing.assert_allclose(row, np.diff(levels), rtol=1e-7, atol=1e-11)
        np.testing.assert_allclose(kernel.cumulative(EDGES, seller, 1, 10), levels, atol=1e-10)


def test_beta_probabilities_and_means_agree_with_scipy():
    kernel, reference = Beta(a=0.4, b=3), stats.beta(0.4, 3, loc=1, scale=9)
    row = kernel.masses(SELLERS, EDGES)[0]
    np.testing.assert_allclose(row, np.diff(reference.cdf(EDGES)), atol=1e-14)
    assert row @ kernel.cell_means(EDGES) == pytest.approx(reference.mean(), rel=1e-12)


@pytest.mark.parametrize(("kind", "scale"), [(Normal, np.asarray), (Lognormal, np.log)])
@pytest.mark.parametrize(("intercept", "slope", "sd"), [(0, 1, 1), (9, -2, 3), (-30, 0.5, 1)])
def test_k0_bounds_the_slope_of_the_log_density(kind, scale, intercept, slope, sd):
    kernel = kind(intercept=intercept, slope=slope, sd=sd)
    sellers = np.geomspace(1, 10, 60)
    logs = truncated_normal(kernel, sellers[:, None], scale).logpdf(scale(EDGES[1:-1:23]))
    steepest = np.abs(np.diff(logs, axis=0) / np.diff(sellers)[:, None]).max()
    assert steepest <= kernel.log_lipschitz(1, 10) <= 2.5 * steepest


@pytest.mark.parametrize("kernel", EXTREME, ids=repr)
def test_an_extreme_kernel_gives_sound_answers(kernel):
    rows = kernel.masses(SELLERS, EDGES)
    assert rows.min() >= 0
    np.testing.assert_allclose(rows.sum(axis=1), 1, rtol=1e-9)
    game = ContinuousGame.chain(1, 10, kernel, trades=2, start=2.5)
    equilibrium = solve_continuous(game, Average(), max_cells=60)
    metrics = equilibrium.metrics
    assert np.isfinite(equilibrium.thresholds).all()
    assert np.isfinite(equilibrium.prices).all()
    assert np.isfinite([equilibrium.accuracy.epsilon, *metrics.player_utility]).all()
    assert 2.5 <= metrics.social_welfare <= metrics.first_best_welfare * (1 + 1e-9)


@pytest.mark.parametrize("kernel", [Beta(a=1e-6, b=0.5), Lognormal(sd=50), Normal(sd=1)], ids=repr)
@pytest.mark.parametrize("unit", [None, 5e-324, 1e308])
def test_an_extreme_range_gives_finite_answers(kernel, unit):
    game = ContinuousGame.chain(1e-300, 1e290, kernel, trades=2, start=1)
    equilibrium = solve_continuous(game, Average(), unit=unit, max_cells=9)
    assert np.isfinite(equilibrium.thresholds).all()
    assert np.isfinite([equilibrium.accuracy.epsilon, *equilibrium.metrics.player_utility]).all()


@pytest.mark.parametrize(("intercept", "end"), [(1e6, 10), (-1e6, 1)])
def test_a_mean_far_outside_puts_every_buyer_at_the_nearer_end(intercept, end):
    game = ContinuousGame.chain(1, 10, Normal(intercept=intercept, sd=0.01), trades=1, start=5)
    advice = quote(solve_continuous(game, Average()), 0, 5)
    assert advice.price == pytest.approx(end, rel=0.01)
    assert advice.offers[0].sale_probability == pytest.approx(1)


def test_a_custom_cdf_is_truncated_and_solves_like_the_same_built_in_kernel():
    def solve(kernel):
        game = ContinuousGame.chain(0, 1, kernel, trades=2, start=0.5)
        return solve_continuous(game, Average(), epsilon=0.2, unit=1, guarantee="proven")

    custom = solve(CustomKernel(cdf=lambda values, seller: stats.norm.cdf(values, seller), k0=1))
    built_in = solve(Normal(sd=1))
    np.testing.assert_allclose(custom.thresholds, built_in.thresholds, rtol=1e-8)
    assert custom.metrics.social_welfare == pytest.approx(built_in.metrics.social_welfare)


@pytest.mark.parametrize(
    ("cdf", "k0", "message"),
    [
        (lambda values, seller: -values, 1, "must not fall"),
        (lambda values, seller: 0.5, 1, "one finite number for each"),
        (lambda values, seller: values * np.nan, 1, "one finite number for each"),
        (lambda values, seller: np.ones_like(values), 1, "no probability to the range"),
        (lambda values, seller: expit(values - seller), 0, "k0 cannot be 0"),
    ],
)
def test_a_bad_custom_cdf_is_refused(cdf, k0, message):
    with pytest.raises(InputError, match=message) as refusal:
        ContinuousGame.chain(
            0, 1, kernels=[Uniform(), CustomKernel(cdf=cdf, k0=k0)], trades=2, start=0
        )
    assert refusal.value.location[:2] == ("kernels", 1)
