import numpy as np
import pytest

from solver import Average, Game, Raw, Royalty, Tbds, solve
from tests.simulator import MARKETS, SimulatedMarket, simulate, true_equilibrium, true_gain


@pytest.mark.parametrize(
    ("name", "under_tbds", "under_average"),
    [("persistent", 0.38, 0.96), ("volatile", 0.15, 0.26), ("fading", 0.28, 0.78)],
)
def test_gains_agree_with_those_found_on_another_grid(name, under_tbds, under_average):
    assert true_gain(MARKETS[name], "tbds:0.5") == pytest.approx(under_tbds, rel=0.07)
    assert true_gain(MARKETS[name], "average") == pytest.approx(under_average, rel=0.07)


@pytest.mark.parametrize(
    ("rule", "mechanism"),
    [
        ("raw", Raw(fee=0.05)),
        ("average", Average(fee=0.05)),
        ("royalty:0.2", Royalty(rate=0.2, fee=0.05)),
        ("tbds:0.5", Tbds(alpha=0.5, fee=0.05)),
    ],
)
def test_truth_agrees_with_the_solver(rule, mechanism):
    market = SimulatedMarket(0.05, 0.8, 0.55, buyers=0.5, maker_buyers=2, fee=0.05)
    game = Game.chain(
        market.use_values(),
        market.transition(),
        trades=10,
        start=market.start(),
        buyers=[2] + [0.5] * 9,
    )
    metrics = solve(game, mechanism).metrics
    truth = true_equilibrium(market, rule)
    assert truth.welfare == pytest.approx(metrics.social_welfare)
    assert truth.revenue == pytest.approx(metrics.platform_revenue)
    assert truth.volume == pytest.approx(metrics.transaction_volume)


@pytest.mark.parametrize("copies", [False, True])
def test_sellers_who_never_miss_sell_as_often_as_the_truth_says(copies):
    market = SimulatedMarket(0.05, 0.8, 0.55, 0.7, miss=0, copies=copies)
    log = simulate(market, items=20_000)
    assert log.accepted.sum() / 20_000 == pytest.approx(true_equilibrium(market).volume, rel=0.03)
    assert np.all(np.diff(log.days) >= 0)
