"""Logs that say little, or that do not fit the model, get a sane answer or a clear error."""

from dataclasses import replace

import numpy as np
import pytest

from solver import InputError, Tbds, quote, solve
from solver.fitting import CalibrationOptions, calibrate
from tests.simulator import MARKETS, simulate
from tests.simulator.judging import gain_errors
from tests.solver.fitting.offers.logs import (
    around_100,
    at_random,
    if_worth,
    make_log,
    within_5_of_100,
)

PERSISTENT = MARKETS["persistent"]


def offers_for(calibration, prices_paid):
    equilibrium = solve(calibration.game, calibration.mechanism)
    return [quote(equilibrium, 1, paid=paid).offers[0] for paid in prices_paid]


def warned(calibration, words):
    return any(words in warning for warning in calibration.warnings)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (make_log(200, lambda _: 100, at_random(0.7)), "ask one price"),
        (make_log(1000, around_100, at_random(0.005)), "Too few offers were accepted"),
        (make_log(200, around_100, at_random(0)), "accepted"),
        (make_log(200, around_100, at_random(0.6), goes_on=0), "Too few resales"),
    ],
    ids=["one price", "few sales", "no sales", "no resales"],
)
def test_a_log_that_cannot_show_demand_is_refused(data, cause):
    with pytest.raises(InputError, match=cause):
        calibrate(data)


def test_a_log_with_few_refusals_is_read_as_sales():
    calibration = calibrate(make_log(200, around_100, at_random(0.99)))
    assert calibration.report.evidence == "sales"
    assert warned(calibration, "were read as sales")
    assert calibration.report.skipped.not_a_sale > 0


@pytest.mark.parametrize(
    "accepts", [at_random(0.7), lambda random, price: random.uniform(95, 110) >= price]
)
def test_a_narrow_market_gets_narrow_asks_and_no_gain(accepts):
    calibration = calibrate(make_log(1000, within_5_of_100, accepts))
    assert all(92 < offer.price < 106 for offer in offers_for(calibration, range(95, 106)))
    before, after = (
        solve(calibration.game, rule).metrics.social_welfare
        for rule in (calibration.mechanism, Tbds(alpha=0.5))
    )
    assert after < 1.01 * before


def test_buyers_who_ignore_the_price_send_nobody_beyond_the_log():
    data = make_log(600, around_100, at_random(0.6))
    highest = max(float(row.split(b",")[2]) for row in data.splitlines()[1:])
    calibration = calibrate(data)
    assert "hardly mind the price" in calibration.report.caveat
    for offer in offers_for(calibration, [30, 100, 300]):
        assert offer.price <= highest
        assert offer.sale_probability == pytest.approx(0.6, abs=0.15)


def test_sellers_who_retry_until_they_sell_are_named_in_the_caveat():
    calibration = calibrate(make_log(200, around_100, if_worth(80), retries=True))
    assert "may be nil" in calibration.report.caveat
    assert warned(calibration, "would hardly die out")
    assert calibration.report.buyers_per_holder == 0.95


def test_idle_buyers_are_left_out_before_real_ones():
    market = replace(PERSISTENT, copies=True, buyers=2, maker_buyers=2, interested=0.4)
    calibration = calibrate(simulate(market, 1500).offers_csv(parties=True))
    assert warned(calibration, "no interest at any price")
    assert np.abs(gain_errors(calibration, market)).max() < 0.5


def test_joke_asks_change_little():
    log = simulate(PERSISTENT, 2000)
    jokes = ~log.accepted & (np.arange(log.days.size) % 30 == 0)
    plain, spoiled = (
        calibrate(replace(log, prices=prices).offers_csv())
        for prices in (log.prices, np.where(jokes, 1e7, log.prices))
    )
    assert gain_errors(spoiled, PERSISTENT) == pytest.approx(
        gain_errors(plain, PERSISTENT), abs=0.15
    )


@pytest.mark.parametrize("levels", [2, 3, 50])
def test_a_short_log_says_that_it_is_rough(levels):
    data = make_log(45, around_100, if_worth(100))
    calibration = calibrate(data, CalibrationOptions(levels=levels))
    assert calibration.report.evidence == "offers"
    assert calibration.report.backtest is None
    assert calibration.game.support.size == levels
    assert warned(calibration, "its prices are rough")
    assert all(10 < offer.price < 400 for offer in offers_for(calibration, [50, 100]))
