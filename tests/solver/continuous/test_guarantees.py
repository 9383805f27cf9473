"""Both conditions of the paper's ε-equilibrium, measured by code that the solver does not share."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy.special import expit

from solver import Average, Generations, Raw, ResaleTree, Royalty, Tbds, quote
from solver.continuous import (
    Beta,
    ContinuousGame,
    CustomKernel,
    Lognormal,
    Normal,
    Uniform,
    solve_continuous,
)
from solver.market.mechanisms import net_shares
from tests.solver.continuous.reference import measure

CLOSED_FORMS = json.loads((Path(__file__).parents[2] / "cases/uniform.json").read_text())["cases"]
UNEVEN_SHARES = [[0.9, 0, 0, 0], [0.5, 0.5, 0, 0], [0.1, 0.6, 0.3, 0]]
LOGISTIC = CustomKernel(cdf=lambda values, seller: expit(2 * (values - seller)), k0=4)

# Gentle kernels, so that the proven grid is small enough for the reference.
GENTLE = {
    "uniform": (ContinuousGame.chain(0, 1, Uniform(), trades=3, start=0.5), Raw()),
    "beta, negative": (
        ContinuousGame.chain(-0.5, 1, Beta(a=0.6, b=2), trades=3, start=-0.2),
        Tbds(alpha=0.3),
    ),
    "normal, negative, any shares": (
        ContinuousGame.chain(-0.3, 0.7, Normal(slope=-0.5, sd=0.9), trades=3, start=0),
        UNEVEN_SHARES,
    ),
    "lognormal, with a fee": (
        ContinuousGame.chain(1, 2, Lognormal(slope=0.6, sd=0.6), trades=2, start=1.5),
        Average(fee=0.1),
    ),
    "custom": (ContinuousGame.chain(0, 0.5, LOGISTIC, trades=2, start=0.1), Royalty(rate=0.2)),
    "tree, a kernel per trade": (
        ContinuousGame.on_tree(
            ResaleTree.of([0, 1, 1, 0], [2, 1, 3, 1]),
            -0.2,
            0.8,
            kernels=[Normal(sd=1), Uniform(), Normal(slope=0.3, sd=0.5), Beta(a=2, b=3)],
            start=0.3,
        ),
        Average(),
    ),
    "nobody values it": (ContinuousGame.chain(-3, -1, Normal(sd=0.1), trades=2, start=-2), Raw()),
}
SHARP = {
    "normal": (
        ContinuousGame.chain(0, 1, Normal(intercept=0.1, slope=0.8, sd=0.15), trades=5, start=0.5),
        Average(),
    ),
    "fractional buyers": (
        ContinuousGame.chain(0, 1, Normal(sd=0.3), trades=3, start=0.5, buyers=[1, 0.7, 1.5]),
        Generations(rates=[0.2], creator=0.1, fee=0.05, fee_from="seller"),
    ),
    "negative, falling, two buyers": (
        ContinuousGame.chain(-1, 1, Normal(slope=-0.5, sd=0.3), trades=3, start=-0.5, buyers=2),
        UNEVEN_SHARES,
    ),
    "lognormal": (
        ContinuousGame.chain(1, 1000, Lognormal(sd=0.5), trades=3, start=20),
        Tbds(alpha=0.4),
    ),
}


def solve_and_measure(game, mechanism, **options):
    equilibrium = solve_continuous(game, mechanism, **options)
    return equilibrium, measure(game, net_shares(mechanism, game.tree), equilibrium)


@pytest.mark.parametrize("name", GENTLE)
def test_a_proven_epsilon_holds(name):
    equilibrium, errors = solve_and_measure(*GENTLE[name], epsilon=0.08, unit=1, guarantee="proven")
    assert (equilibrium.accuracy.guarantee, equilibrium.accuracy.epsilon) == ("proven", 0.08)
    assert errors.price <= 0.08
    assert 0 < errors.threshold <= 0.08


@pytest.mark.parametrize("name", GENTLE | SHARP)
def test_a_measured_epsilon_is_met_and_is_the_true_error(name):
    options = {"epsilon": 0.05, "guarantee": "measured", "max_cells": 220}
    equilibrium, errors = solve_and_measure(*(GENTLE | SHARP)[name], **options)
    reported = equilibrium.accuracy.epsilon
    assert equilibrium.accuracy.guarantee == "measured"
    assert equilibrium.warnings == ()
    assert reported <= 0.05
    assert 0.8 * reported <= max(errors.price, errors.threshold) <= reported * (1 + 1e-6)


@pytest.mark.parametrize("name", SHARP)
@pytest.mark.parametrize("max_cells", [1, 6, 40])
def test_a_missed_epsilon_is_reported_as_missed(name, max_cells):
    game, mechanism = SHARP[name]
    equilibrium = solve_continuous(game, mechanism, epsilon=0.001, max_cells=max_cells)
    errors = measure(game, net_shares(mechanism, game.tree), equilibrium, parts=200 // max_cells)
    assert equilibrium.accuracy.grid_points <= max_cells
    assert 0.001 < max(errors.price, errors.threshold) <= equilibrium.accuracy.epsilon * 1.001
    assert "Epsilon 0.001 was not reached" in equilibrium.warnings[-1]


def test_refinement_goes_on_while_the_cells_are_too_wide_to_show_progress():
    kernel = Normal(intercept=0.9, slope=-0.7, sd=2e-5)
    game = ContinuousGame.chain(0, 1, kernel, trades=2, start=0.5)
    assert solve_continuous(game, Raw(), max_cells=10_000).accuracy.epsilon > 0.05
    assert solve_continuous(game, Raw(), epsilon=0.05).accuracy.epsilon <= 0.05


def test_the_reference_notices_wrong_prices_and_wrong_thresholds():
    game, mechanism = GENTLE["uniform"]
    shares = net_shares(mechanism, game.tree)
    equilibrium = solve_continuous(game, mechanism, epsilon=0.05, unit=1)
    equilibrium.prices[0] /= 2
    assert measure(game, shares, equilibrium).price > 0.1
    equilibrium.thresholds[0] += 0.2
    assert measure(game, shares, equilibrium).threshold > 0.15


@pytest.mark.parametrize("case", CLOSED_FORMS, ids=lambda case: case["mechanism"]["type"])
@pytest.mark.parametrize(
    ("guarantee", "epsilon"),
    [("proven", 0.1), ("proven", 0.01), ("proven", 1e-4), ("measured", 1e-3), ("measured", 1e-4)],
)
def test_the_closed_forms_are_approached(case, guarantee, epsilon):
    game = ContinuousGame.chain(0, 1, Uniform(), trades=3, start=0.5)
    mechanism = TypeAdapter(Raw | Average | Tbds).validate_python(case["mechanism"])
    equilibrium = solve_continuous(game, mechanism, epsilon=epsilon, unit=1, guarantee=guarantee)
    for player, (price, resale) in enumerate(zip(case["price"], case["resale_value"], strict=True)):
        for valuation in (0, 0.123456, 0.5, 1):
            advice = quote(equilibrium, player, valuation)
            assert advice.max_price == pytest.approx(valuation + resale, abs=2 * epsilon)
            assert advice.price == pytest.approx(price, abs=math.sqrt(epsilon) / 2)


def test_refinement_goes_on_until_the_request_is_met():
    game, mechanism = SHARP["normal"]
    rough, fine = (solve_continuous(game, mechanism, epsilon=each, unit=1) for each in (0.01, 1e-3))
    assert fine.accuracy.epsilon <= 0.001 < rough.accuracy.epsilon <= 0.01
    assert fine.accuracy.grid_points > rough.accuracy.grid_points
    assert fine.warnings == ()
    states = [rough.state_of(valuation) for valuation in fine.support[::50]]
    np.testing.assert_allclose(rough.thresholds[:, states], fine.thresholds[:, ::50], atol=0.01)
