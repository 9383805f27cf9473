"""Calibrations from simulated logs, against the markets that they came from."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from examples.generate_offers import generate
from solver import quote, solve
from solver.advice import AdviceOptions, advise
from solver.fitting import CalibrationOptions, calibrate
from solver.fitting.offers.buyers import OfferRate
from tests.simulator import LOGNORMAL, MARKETS, simulate, true_gain
from tests.simulator.judging import gain_errors, judge_quotes
from tests.simulator.logs import DAYS_OF_LAUNCHES
from tests.solver.fitting.offers.logs import read_log

PERSISTENT = MARKETS["persistent"]
OTHERS = ["heavy tails", "two tiers", "idle buyers", "copies", "tbds in force", "rising"]


@cache
def calibrated(name):
    market = MARKETS[name]
    log = simulate(market, 6000 // market.maker_buyers).until(DAYS_OF_LAUNCHES)
    options = CalibrationOptions(mechanism=market.rule, fee=market.fee)
    return calibrate(log.offers_csv(parties=market.copies), options)


@pytest.mark.parametrize("name", [*LOGNORMAL, *OTHERS])
def test_gains_and_chances_are_near_the_truth(name):
    calibration = calibrated(name)
    assert calibration.report.evidence == "offers"
    assert np.abs(gain_errors(calibration, MARKETS[name])).max() < 0.25
    claimed, true, income = judge_quotes(calibration, MARKETS[name])
    assert claimed == pytest.approx(true, abs=0.08)
    assert income > 0.85
    backtest = calibration.report.backtest
    assert backtest.claimed == pytest.approx(backtest.realised, abs=0.04)
    assert backtest.captured is None
    likelihood = calibration.report.held_out_log_likelihood
    assert likelihood.model > likelihood.baseline


@pytest.mark.parametrize("name", LOGNORMAL)
def test_asks_rise_smoothly_with_the_price_paid_and_are_no_long_shots(name):
    calibration = calibrated(name)
    equilibrium = solve(calibration.game, calibration.mechanism)
    offers = [quote(equilibrium, 1, paid=paid).offers[0] for paid in np.geomspace(1, 1e4, 2000)]
    steps = np.diff(np.log([offer.price for offer in offers]))
    assert steps.min() > np.log(0.95)
    assert steps.max() < 0.35
    assert all(0.5 < offer.sale_probability < 0.95 for offer in offers)


@pytest.mark.parametrize("growth", [-0.5, 0, 0.5])
def test_the_trend_is_found_where_there_is_one(growth):
    log = simulate(replace(PERSISTENT, yearly_growth=growth), 3000).until(730)
    trend = read_log(log.offers_csv()).trend("auto")
    if growth:
        assert -trend.log_levels[0] == pytest.approx(2 * growth, abs=0.2)
    else:
        assert trend is None


@pytest.mark.parametrize("name", ["persistent", "copies"])
def test_offers_per_holder_allow_for_those_who_have_had_no_time(name):
    market = MARKETS[name]
    simulated = simulate(market, 8000 // market.maker_buyers, wait=100).until(600)
    log = read_log(simulated.offers_csv(parties=True))
    assert log.history.resales.size / log.accepted.sum() < market.buyers - 0.1
    rate = OfferRate.of_holders(log)
    assert rate.mean == pytest.approx(market.buyers, abs=3 * rate.error)
    assert rate.error < 0.03
    assert OfferRate.of_makers(log).mean == pytest.approx(market.maker_buyers, rel=0.05)


def test_neither_the_order_of_rows_nor_the_unit_of_money_matters():
    log = simulate(PERSISTENT, 400)
    log = replace(log, prices=log.prices.round(1))
    shuffled = log.where(np.random.default_rng(0).permutation(log.days.size))
    in_cents = replace(shuffled, prices=100 * shuffled.prices)
    first, second = (calibrate(each.offers_csv()).game for each in (log, in_cents))
    assert second.support == pytest.approx(100 * first.support, rel=1e-3)
    assert second.buyers == pytest.approx(first.buyers)


def test_advice_from_a_longer_log_is_surer_and_covers_the_truth():
    """How often an interval covers is measured in benchmarks/offers.py."""
    ratios = []
    for items in (300, 3000):
        advice = advise(simulate(PERSISTENT, items).offers_csv(), AdviceOptions(resamples=30))
        [change] = [point.welfare_change for point in advice.curves.tbds if point.rate == 0.5]
        ratios.append(change.high / change.low)
    assert 1.05 < ratios[1] < ratios[0]
    assert change.low < true_gain(PERSISTENT, "tbds:0.5") < change.high


def test_the_example_is_what_its_generator_writes_and_calibrates_cleanly():
    data = (Path(__file__).parents[4] / "examples/offers.csv").read_bytes()
    assert data == generate().encode()
    fractions = []
    calibration = calibrate(data, progress=lambda done, _: fractions.append(done))
    assert calibration.warnings == ()
    assert calibration.report.buyers_per_holder == pytest.approx(0.85, abs=0.03)
    assert fractions == sorted(fractions)
