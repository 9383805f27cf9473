"""Open chains, against closed forms and against chains far longer than their cuts."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from solver import (
    Average,
    Generations,
    InputError,
    LimitError,
    Matrix,
    OpenChain,
    Raw,
    Royalty,
    Stacked,
    Tbds,
    compare,
    quote,
    solve,
)
from solver.market.walks import walk_transition
from tests.solver.markets import wide_market

EVEN = [[0.5, 0.5], [0.5, 0.5]]


def one_value(buyers):
    return OpenChain.of([10], [[1]], start=10, buyers=buyers)


def assert_within_epsilon(solved, longer):
    allowed = solved.accuracy.epsilon + 1e-11
    sizes = np.maximum(np.abs(longer.thresholds), 1e-3 * np.abs(longer.support))
    players = len(solved.thresholds)
    errors = np.abs(solved.thresholds - longer.thresholds[:players])
    assert np.all(errors <= allowed * sizes[:players])
    welfare = longer.metrics.social_welfare
    assert solved.metrics.social_welfare == pytest.approx(welfare, rel=allowed)


@pytest.mark.parametrize("buyers", [0.01, 0.5, 0.95])
def test_one_valuation_gives_geometric_series(buyers):
    solved = solve(one_value([1, buyers]), Raw())
    worth = 10 / (1 - buyers)
    assert_allclose(solved.thresholds[1:], worth, rtol=1e-4)
    assert solved.metrics.social_welfare == pytest.approx(10 + worth, rel=1e-4)
    assert solved.metrics.first_best_welfare == pytest.approx(10 + worth, rel=1e-6)
    assert solved.metrics.transaction_volume == pytest.approx(1 / (1 - buyers), rel=1e-4)
    kept = solved.accuracy.trades
    assert buyers**kept < 1e-3
    assert_allclose(solved.metrics.expected_sales, buyers ** np.arange(kept))
    assert len(solved.metrics.player_utility) == len(solved.thresholds) == kept + 1
    assert solved.accuracy.guarantee == "measured"


@pytest.mark.parametrize("mechanism", [Raw(), Royalty(rate=0.1), Royalty(rate=0.1, fee=0.05)])
@pytest.mark.parametrize("buyers", [0.3, 0.7, 0.9])
def test_it_agrees_with_a_chain_of_200_trades(buyers, mechanism):
    chain = wide_market(buyers)
    solved, longer = solve(chain, mechanism), solve(chain.cut(200), mechanism)
    assert solved.accuracy.epsilon <= 1e-4
    assert_allclose(solved.thresholds, longer.thresholds[: len(solved.thresholds)], rtol=1e-4)
    assert solved.metrics.social_welfare == pytest.approx(longer.metrics.social_welfare, rel=1e-4)


@pytest.mark.parametrize("epsilon", [1e-2, 1e-6])
@pytest.mark.parametrize("buyers", [0.8, 0.99, 1.1])
def test_the_epsilon_reported_bounds_the_error_of_a_large_walk(buyers, epsilon):
    """This model is too large for a longer cut than epsilon needs."""
    support = np.linspace(-3, 1, 9000)
    walk = walk_transition(support.size, {-1500: 0.7, 700: 0.3})
    chain = OpenChain.of(support, walk, start=1, buyers=buyers)
    solved = solve(chain, Royalty(rate=0.1), epsilon=epsilon)
    assert solved.accuracy.epsilon <= epsilon
    assert_within_epsilon(solved, solve(chain.cut(300), Royalty(rate=0.1)))


def test_the_epsilon_reported_bounds_the_error_of_random_chains():
    for seed in range(40):
        rng = np.random.default_rng(seed)
        size = rng.integers(2, 9)
        transition = rng.dirichlet(np.full(size, 0.3), size)
        buyers = [rng.choice([0.2, 1, 50]), rng.choice([0.3, 0.8, 0.95])]
        start = rng.dirichlet(np.ones(size))
        chain = OpenChain.of(rng.normal(size=size), transition, start=start, buyers=buyers)
        solved, longer = solve(chain, Raw()), solve(chain.cut(700), Raw())
        assert_within_epsilon(solved, longer)
        first_best = longer.metrics.first_best_welfare
        assert solved.metrics.first_best_welfare == pytest.approx(first_best, rel=1e-5)


def test_price_levels_come_back_as_thresholds():
    solved = solve(wide_market(0.95), Raw())
    assert_allclose(solved.thresholds[1:] / solved.observed.levels, 1, rtol=1e-4)


def test_prices_that_tie_only_in_the_limit_follow_the_tie_rule():
    """Resale is worth 1, so asking 2 of everybody and asking 4 of half of them earn alike."""
    chain = OpenChain.of([1, 3], EVEN, start=1, buyers=0.5)
    assert quote(solve(chain, Raw()), 1, 1).price == pytest.approx(2)
    assert quote(solve(chain, Raw(), tie_break="highest"), 1, 1).price == pytest.approx(4)


def test_a_prize_many_trades_away_is_not_missed():
    support = [-0.001 * state for state in range(1, 301)] + [1000, -5000]
    chain = OpenChain.of(support, walk_transition(302, {1: 1}), start=support[0])
    solved = solve(chain, Raw(), max_trades=400)
    assert solved.metrics.transaction_volume == 300
    assert solved.metrics.social_welfare == pytest.approx(sum(support[:-1]))


def test_the_first_best_is_that_of_the_whole_chain_although_resales_end_sooner():
    chain = OpenChain.of([1, 1000], [[0.9, 0.1]] * 2, start=1, buyers=0.9)
    solved = solve(chain, Raw(fee=0.5))
    assert solved.accuracy.trades < 5
    assert solved.metrics.first_best_welfare == pytest.approx(1 + 100.9 * 9, rel=1e-6)


def test_a_first_best_with_no_bound_is_named_as_such():
    solved = solve(OpenChain.of([1, 1000], [[0.9, 0.1]] * 2, start=1), Royalty(rate=0.5))
    assert solved.metrics.transaction_volume == pytest.approx(1 / 0.9)
    assert "no bound" in solved.warnings[0]


def test_rules_under_which_sellers_gain_from_later_sales_are_solved():
    for mechanism in (Tbds(alpha=0.5), Average(), Generations(rates=[0.3, 0.2], creator=0.1)):
        chain = wide_market(0.95, sd=0.2)
        solved, longer = solve(chain, mechanism), solve(chain.cut(900), mechanism)
        assert solved.accuracy.epsilon <= 1e-4
        welfare = longer.metrics.social_welfare
        assert solved.metrics.social_welfare == pytest.approx(welfare, rel=1e-3)


def test_any_player_is_quoted_as_the_last_one_kept():
    solved = solve(one_value([0.01, 0.01, 0.01, 0.5]), Raw())
    last, later = (quote(solved, player, 10) for player in (solved.accuracy.trades, 10**9))
    assert (later.player, later.offers[0].buyer) == (10**9, 10**9 + 1)
    assert later.price == last.price == pytest.approx(20, rel=1e-4)
    assert later.max_price == last.max_price == pytest.approx(20, rel=1e-4)


@pytest.mark.parametrize("buyers", [0.99, 1, 2, 1e40])
def test_resales_that_never_die_out_are_refused(buyers):
    with pytest.raises(LimitError, match=r"do not die out.*Lower 'buyers'"):
        solve(one_value(buyers), Raw())


def test_the_room_behind_the_kept_players_is_not_held_to_the_limit():
    assert solve(one_value(0.5), Raw(), max_trades=9).accuracy.trades == 9
    with pytest.raises(LimitError, match="limit of 8 trades"):
        solve(one_value(0.5), Raw(), max_trades=8)


@pytest.mark.parametrize("mechanism", [Stacked(rate=0.001), Matrix(shares=[[1]])])
def test_a_rule_that_needs_a_last_trade_points_to_generations(mechanism):
    with pytest.raises(InputError, match="Use 'generations'"):
        solve(one_value(0.5), mechanism)


def test_a_chain_has_one_fingerprint_however_its_buyers_are_written():
    assert one_value(0.5).fingerprint() == one_value([0.5, 0.5]).fingerprint()
    assert one_value(0.5).fingerprint() != one_value([1, 0.5]).fingerprint()
    assert one_value(0.5).fingerprint() != one_value(0.5).cut(1).fingerprint()


def test_only_players_that_lines_reach_count_as_worse_off():
    chain = wide_market(0.7)
    same, taxed = compare(chain, [Raw(), Raw(), Raw(fee=0.5)])[1:]
    assert (same.players_worse_off, same.welfare_change) == ([], 0)
    reached = np.flatnonzero(np.array(same.equilibrium.metrics.expected_sales) >= 1e-3)
    assert reached.size < same.equilibrium.accuracy.trades
    assert taxed.players_worse_off == [0, *(reached + 1)]
