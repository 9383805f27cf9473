"""Quotes for a holder who is known by the price that it paid."""

from datetime import UTC, date, datetime

import numpy as np
import pytest

from solver import Average, Game, InputError, Raw, Royalty, Tbds, quote, solve
from solver.continuous import ContinuousGame, Uniform, solve_continuous
from tests.solver.markets import tight_market, wide_market

INDEX = [("2024-01-01", 0.25), (date(2024, 1, 11), 1)]


def market(support=(10, 40, 90), **options):
    """Each buyer is like its seller, so player 1 asks its valuation and pays twice that."""
    game = Game.chain(support, np.eye(len(support)), trades=2, start=support[0], **options)
    return solve(game, Raw())


@pytest.mark.parametrize(
    ("paid", "valuation"),
    [(100, 10), (110, 11), (199, 19.9), (201, 20.1), (400, 40), (1000, 100)],
)
def test_the_nearest_levels_amounts_are_scaled_to_the_price_paid(paid, valuation):
    advice = quote(market(price_levels=[100, 400, 900]), 1, paid=paid)
    amounts = (advice.valuation, advice.valuation_used, advice.resale_value, advice.price)
    assert amounts == pytest.approx([valuation] * 4)
    assert (advice.max_price, advice.buy) == (pytest.approx(2 * valuation), None)
    assert (advice.offers[0].sale_probability, advice.extrapolated) == (1, False)


def test_nearest_means_in_ratio_and_levels_need_not_rise():
    equilibrium = market((10, 20), price_levels=[400, 100])
    assert quote(equilibrium, 1, paid=199).valuation == pytest.approx(20 * 1.99)
    assert quote(equilibrium, 1, paid=201).valuation == pytest.approx(10 * 201 / 400)


def test_under_this_rule_the_price_is_set_against_positive_thresholds():
    equilibrium = market((-5, 10, 40), price_levels=[1, 2, 3])
    assert quote(equilibrium, 1, paid=22, paid_under="this").valuation == pytest.approx(11)
    assert quote(equilibrium, 1, paid=1, paid_under="this").valuation == pytest.approx(0.5)
    assert quote(equilibrium, 2, paid=40, paid_under="this").valuation == 40
    assert quote(equilibrium, 0, paid=80, paid_under="this").price == 80
    assert quote(market(), 1, paid=22).max_price == pytest.approx(22)


@pytest.mark.parametrize(
    ("paid_on", "level"),
    [
        ("1999-01-01", 0.25),
        (date(2024, 1, 1), 0.25),
        ("2024-01-06", 0.5),
        (datetime(2024, 1, 6, tzinfo=UTC), 0.5),
        ("2024-01-06T02:00:00+02:00", 0.5),
        ("2024-01-06T02:00:00 02:00", 0.5),
        ("2024-01-06 00:00:00z", 0.5),
        ("9999-12-31", 1),
        (None, 1),
    ],
)
def test_the_index_brings_an_old_price_up_to_date(paid_on, level):
    advice = quote(market(price_index=INDEX), 1, paid=20, paid_on=paid_on)
    assert advice.max_price == pytest.approx(20 / level)


@pytest.mark.parametrize(("paid", "far"), [(1, True), (18, False), (200, False), (1e6, True)])
def test_a_price_far_outside_the_model_is_marked(paid, far):
    advice = quote(market(), 1, paid=paid)
    assert (advice.extrapolated, advice.price) == (far, pytest.approx(paid / 2))


def test_a_continuous_model_is_quoted_by_its_thresholds():
    game = ContinuousGame.chain(0, 1, Uniform(), trades=2, start=0.5, price_index=INDEX)
    advice = quote(solve_continuous(game, Raw()), 1, paid=0.375, paid_on="2024-01-06")
    assert (advice.valuation, advice.price) == pytest.approx((0.5, 0.5), abs=0.01)


@pytest.mark.parametrize("levels", [3, 12, 50])
@pytest.mark.parametrize("buyers", [0.5, 0.95])
def test_in_a_tight_market_no_ask_is_above_what_a_buyer_would_pay(levels, buyers):
    chain = tight_market(levels, buyers)
    in_force = solve(chain, Raw())
    others = [solve(chain, rule) for rule in (Average(), Tbds(alpha=0.5), Royalty(rate=0.3))]
    others.append(solve(chain, Royalty(rate=1), tie_break="highest"))
    for player in (0, 1, 5):
        for paid in np.linspace(95, 105, 41):
            assert 92 <= quote(in_force, player, paid=paid).price <= 106
            for solved in others:
                buyer = min(player + 1, solved.accuracy.trades)
                assert quote(solved, player, paid=paid).price <= solved.thresholds[buyer].max()


def test_an_ask_does_not_fall_where_one_level_gives_way_to_the_next():
    solved = solve(wide_market(persistence=0.6), Raw())
    levels = solved.observed.levels
    assert np.any(np.diff(solved.prices[1]) == 0), "Scaling alone would draw a sawtooth here."
    asks = np.array([quote(solved, 1, paid=paid).price for paid in np.geomspace(4, 2500, 3000)])
    assert np.all(asks > 0.95 * np.maximum.accumulate(asks))
    assert [quote(solved, 1, paid=level).price for level in levels] == solved.prices[1].tolist()


@pytest.mark.parametrize(
    ("question", "error"),
    [
        ({}, "valuation: Either"),
        ({"paid": 20, "valuation": 10}, "paid: .* not both"),
        ({"paid": 0}, "paid: Must be a positive"),
        ({"paid": float("nan")}, "paid: Must be a positive"),
        ({"paid": 1e308, "paid_on": "2000-01-01"}, "paid: Is too far"),
        ({"paid": 20, "offered_price": 5}, "offered_price: Cannot go with 'paid'"),
        ({"paid": 20, "paid_on": "2024-02-30"}, "paid_on: Must be an ISO date"),
        ({"paid": 20, "paid_on": "03/01/2024"}, "paid_on: Must be an ISO date"),
        ({"paid": 20, "paid_under": "observed"}, "paid_under: The model has no 'price_levels'"),
        ({"paid": 20, "paid_under": "raw"}, "paid_under: Must be"),
        ({"valuation": 10, "paid_on": "2024-01-01"}, "paid_on: Goes with 'paid'"),
    ],
)
def test_a_bad_question_names_its_cause(question, error):
    with pytest.raises(InputError, match=error):
        quote(market(price_index=INDEX), 1, **question)


def test_a_player_who_never_pays_cannot_have_paid():
    with pytest.raises(InputError, match="pays nothing at any valuation"):
        quote(market((-2, -1)), 1, paid=5)


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"price_levels": [1, 2]}, "price_levels: Expected 3 prices"),
        ({"price_levels": [1, 0, 2]}, "price_levels/1: .* positive"),
        ({"price_index": INDEX[::-1]}, "price_index/1/date: Must be later"),
        ({"price_index": [("soon", 1)]}, "price_index/0/date: Must be an ISO"),
        ({"price_index": [("2024-01-01", 0)]}, "price_index/0/level: Must be a positive"),
        ({"price_index": ["2024-01-01"]}, "price_index/0: Expected a pair"),
    ],
)
def test_bad_levels_or_a_bad_index_are_refused(options, error):
    with pytest.raises(InputError, match=error):
        market(**options)
