"""A calibrated model's quotes are true of the market that made the file."""

from datetime import timedelta
from functools import cache

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.stats import norm

from solver import Average, Generations, InputError, Raw, Royalty, Tbds, quote, solve
from solver.fitting import CalibrationOptions, calibrate
from tests.solver.fitting.resales import (
    DAYS,
    OPENING,
    as_csv,
    export,
    lognormal,
    narrow,
    sales,
    walk,
)

SPREAD = 0.4
WALK = export(lognormal, walk(SPREAD), items=1200)
NARROW = export(narrow, narrow)


@cache
def calibrated(data, **options):
    market = calibrate(data, CalibrationOptions(**options))
    return market, solve(market.game, market.mechanism)


def levels_of(market):
    return np.array(market.game.head.observed.levels)


@pytest.mark.parametrize("fee", [{}, {"fee": 0.05}, {"fee": 0.05, "fee_from": "seller"}], ids=str)
@pytest.mark.parametrize("rule", ["raw", "royalty:0.1", "tbds:0.4"])
def test_the_rule_in_force_gives_the_price_levels_back(rule, fee):
    market, equilibrium = calibrated(WALK, mechanism=rule, **fee)
    assert market.mechanism.fee == fee.get("fee", 0)
    assert equilibrium.thresholds[1:] / levels_of(market) == pytest.approx(1, abs=1e-4)


def test_generations_gives_them_back_once_every_rate_has_an_ancestor():
    rule = '{"type": "generations", "rates": [0.2, 0.1], "creator": 0.05}'
    market, equilibrium = calibrated(WALK, mechanism=rule)
    assert equilibrium.thresholds[2:] / levels_of(market) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("paid", [30, 70, 100, 200, 400])
def test_an_ask_sells_as_often_as_it_claims_and_earns_nearly_the_most(paid):
    def true_chance(ask):
        return norm.sf(np.log(ask / 100), 0.8 * np.log(paid / 100), SPREAD)

    [offer] = quote(calibrated(WALK)[1], 1, paid=paid).offers
    assert offer.sale_probability == pytest.approx(true_chance(offer.price), abs=0.05)
    asks = np.geomspace(10, 1000, 2000)
    assert offer.price * true_chance(offer.price) > 0.97 * (asks * true_chance(asks)).max()


@pytest.mark.parametrize("options", [{}, {"fee": 0.1}, {"mechanism": "tbds:0.4"}], ids=str)
def test_a_narrow_market_gets_narrow_asks(options):
    _, equilibrium = calibrated(NARROW, **options)
    players = (0, 1, 2, 5, 50)
    asks = [
        quote(equilibrium, each, paid=paid).price for each in players for paid in range(95, 106)
    ]
    assert 92 <= min(asks) <= max(asks) <= 106


@pytest.mark.parametrize("rule", [Average(), Royalty(rate=0.3), Tbds(alpha=0.5)], ids=repr)
def test_under_another_rule_nobody_asks_more_than_a_buyer_would_pay(rule):
    equilibrium = solve(calibrated(NARROW)[0].game, rule)
    for player in range(4):
        most = equilibrium.thresholds[player + 1].max()
        assert quote(equilibrium, player, paid=100).price <= most < 100


@pytest.mark.parametrize("persistence", [0, 0.5, 0.8, 1])
def test_asks_are_smooth_in_the_price_paid(persistence):
    market, equilibrium = calibrated(export(lognormal, walk(0.5, persistence), seed=3))
    offers = [quote(equilibrium, 1, paid=paid).offers[0] for paid in np.geomspace(15, 700, 1500)]
    asks = np.array([offer.price for offer in offers])
    assert (asks[1:] / asks[:-1]).min() > 0.95
    assert min(offer.sale_probability for offer in offers) > 0.5
    assert market.report.largest_ask_fall <= 0.05


def test_long_shots_that_the_data_force_are_reported():
    market, _ = calibrated(export(lognormal, lambda random, _: 100 + 100 * random.pareto(0.7)))
    assert any("long shots" in warning for warning in market.warnings)


def test_a_price_list_is_kept_and_its_falls_are_reported():
    def listed(random, paid=None):
        return random.choice([10, 50, 70], p=[0.2, 0.6, 0.2])

    data = as_csv(sales(listed, listed, items=800))
    market, equilibrium = calibrated(data)
    assert levels_of(market).tolist() == [10, 50, 70]
    [offer] = quote(equilibrium, 1, paid=50).offers
    assert (offer.price, offer.sale_probability) == pytest.approx((50, 0.8), abs=0.04)
    assert any("the ask falls" in warning for warning in market.warnings)


@pytest.mark.parametrize("growth", [2, -2])
def test_a_trend_is_taken_out_and_put_back_by_the_date_paid(growth):
    market, equilibrium = calibrated(export(lognormal, walk(0.2), items=1000, growth=growth))
    midway = OPENING + timedelta(days=DAYS / 2)
    then = quote(equilibrium, 1, paid=100 * np.exp(growth / 2), paid_on=midway)
    assert then.price / np.exp(growth) == pytest.approx(76, rel=0.15)
    backtest = market.report.backtest
    assert backtest.claimed == pytest.approx(backtest.realised, abs=0.1)
    assert backtest.captured > backtest.captured_by_price_paid


@pytest.mark.parametrize("seed", range(4))
def test_prices_that_return_to_their_mean_are_no_trend(seed):
    data = export(lambda random: lognormal(random) / 4, walk(0.4), seed=seed)
    assert not calibrated(data)[0].game.head.observed.index_levels


def test_the_trend_can_be_forced_on_or_off():
    assert calibrated(WALK, trend="on")[0].game.head.observed.index_levels[-1] == 1
    rising = export(lognormal, walk(0.2), growth=2)
    assert not calibrated(rising, trend="off")[0].game.head.observed.index_levels


def test_a_trend_without_dates_is_reported():
    rows = sales(lognormal, walk(0.2), growth=2)
    lines = "".join(f"{item},{price:.2f},{int(day * 10)}\n" for item, price, day in rows)
    market, _ = calibrated(f"item,price,sequence\n{lines}".encode())
    assert not market.game.head.observed.index_levels
    assert any("has no dates" in warning for warning in market.warnings)


def test_the_resale_rate_allows_for_buyers_who_have_had_no_time():
    rows = sales(lognormal, walk(0.3), items=3000, resale=0.8, wait=150)
    assert 1 - 3000 / len(rows) < 0.65
    market, _ = calibrated(as_csv(rows))
    assert market.game.buyers == pytest.approx((1, 0.8), abs=0.04)


def test_copies_are_counted():
    random = np.random.default_rng(1)
    lines = ["item,seller,buyer,price,date", "late,maker,somebody,100,2025-01-01"]
    for item in range(150):
        sold = [("maker", f"{item}-{each}", 1) for each in range(3)]
        sold += [(f"{item}-{each % 3}", f"{item}-x{each}", 2) for each in range(6)]
        lines += [f"{item},{a},{b},{lognormal(random):.2f},2024-0{when}-01" for a, b, when in sold]
    market, _ = calibrated("\n".join(lines).encode())
    assert market.game.buyers == pytest.approx((3, 2 / 3), abs=0.02)


def test_a_market_whose_resales_never_end_is_held_and_says_so():
    market, _ = calibrated(export(lognormal, walk(0.3), items=60, resale=1))
    assert market.report.buyers_per_holder == 0.95
    assert any("holds that to 0.95" in warning for warning in market.warnings)


def test_the_makers_states_give_the_first_sales():
    rows = sales(lambda random: lognormal(random) / 2, walk(0.3), items=1500)
    market, _ = calibrated(as_csv(rows))
    first_sales = market.game.head.start @ market.game.matrix
    assert np.exp(first_sales @ np.log(levels_of(market))) == pytest.approx(50, rel=0.1)


def test_the_backtest_sees_only_the_past():
    # Prices fall to a tenth just after the backtest's last calibration.
    rows = sales(lognormal, walk(0.1), items=1500)
    last = np.quantile([day for *_, day in rows], 0.951)
    crashed = [(item, price / (10 if day > last else 1), day) for item, price, day in rows]
    market, _ = calibrated(as_csv(crashed))
    assert market.report.backtest.claimed - market.report.backtest.realised > 0.1
    assert any("The backtest is poor" in warning for warning in market.warnings)


def test_a_thin_file_has_no_backtest_and_says_so():
    market, _ = calibrated(export(lognormal, walk(0.3), items=20))
    assert market.report.backtest is None
    assert any("too few late resales" in warning for warning in market.warnings)


def test_neither_the_order_of_rows_nor_the_unit_of_money_matters():
    rows = sales(lognormal, walk(0.3), growth=1)
    market, _ = calibrated(as_csv(rows))
    assert calibrated(as_csv(rows[::-1]))[0].game.fingerprint() == market.game.fingerprint()
    in_wei, _ = calibrated(as_csv([(item, price * 1e18, day) for item, price, day in rows]))
    assert levels_of(in_wei) == pytest.approx(levels_of(market) * 1e18, rel=1e-3)


def test_stray_prices_hardly_move_a_quote():
    rows = sales(lognormal, walk(SPREAD), items=1200)
    strays = {5: 1e6, 500: 1e4, 900: 0.01}
    spoilt = [(item, price * strays.get(at, 1), day) for at, (item, price, day) in enumerate(rows)]
    asks = [quote(calibrated(as_csv(each))[1], 1, paid=100).price for each in (rows, spoilt)]
    assert asks[1] == pytest.approx(asks[0], rel=0.06)


def test_a_makers_copies_are_not_taken_for_resales():
    with pytest.raises(InputError, match="'seller' and 'buyer'"):
        calibrate(export(lognormal, lambda _, paid: paid))


@pytest.mark.parametrize(
    ("text", "rule"),
    [
        ("RAW", Raw()),
        (" royalty:0.05 ", Royalty(rate=0.05)),
        ('{"type": "tbds", "alpha": 0.4, "fee": 0.1}', Tbds(alpha=0.4, fee=0.1)),
        (Generations(rates=[0.1]), Generations(rates=[0.1])),
    ],
)
def test_ways_to_give_the_rule(text, rule):
    assert CalibrationOptions(mechanism=text).rule == rule


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"mechanism": "average"}, "cannot be calibrated under 'average'"),
        ({"mechanism": "royalty"}, "Write raw, royalty:0.05"),
        ({"mechanism": "raw:1"}, "Cannot read"),
        ({"mechanism": "royalty:5"}, "0.05"),
        ({"mechanism": "tbds:nan"}, "finite"),
        ({"mechanism": "{"}, "Cannot read"),
        ({"mechanism": "tbds:1"}, "keeps nothing"),
        ({"mechanism": '{"type": "raw", "fee": 0.1}', "fee": 0.2}, "Give it once"),
    ],
)
def test_a_bad_rule_names_its_cause(options, cause):
    with pytest.raises(ValidationError, match=cause):
        CalibrationOptions(**options)
