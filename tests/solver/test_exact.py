"""Seeded properties of the exact solver."""

from dataclasses import asdict, replace
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import csc_array

from solver import (
    Average,
    Game,
    Generations,
    InputError,
    Raw,
    ResaleTree,
    Royalty,
    Stacked,
    Tbds,
    settle,
    solve,
)
from solver.continuous import ContinuousGame, Uniform
from solver.market.transitions.rows import DenseTransition
from solver.market.transitions.sparse import SparseTransition
from solver.market.walks import walk_transition
from tests.solver import reference
from tests.solver.reference import random_market, random_shares

both_rules = pytest.mark.parametrize("tie_break", ["lowest", "highest"])


def close(actual, expected, atol=1e-12):
    assert_allclose(actual, np.array(expected, dtype=float), rtol=1e-9, atol=atol)


def sparse_game(market):
    """Left to itself, the solver would hold such small matrices as dense ones."""
    matrices = (csc_array(np.array(each, dtype=float)) for each in market.transitions)
    return replace(market.game(), transitions=tuple(map(SparseTransition, matrices)))


def same_metrics(actual, expected):
    for name, value in asdict(expected).items():
        close(getattr(actual, name), value)


@both_rules
@pytest.mark.parametrize("make_game", [reference.Market.game, sparse_game])
def test_agrees_with_an_enumeration_in_fractions(tie_break, make_game):
    for market in map(random_market, range(250)):
        threshold, price = reference.equilibrium(market, tie_break)
        sales, utility, revenue = reference.outcome(market, threshold, price)
        solved = solve(make_game(market), market.shares, tie_break=tie_break)
        players = [0, *market.trades]
        close(solved.thresholds, [[threshold(i, k) for k in market.states] for i in players])
        close(solved.prices, [[price(i, k) for k in market.states] for i in market.trades])
        close(solved.metrics.expected_sales, sales)
        close(solved.metrics.player_utility, utility)
        close(solved.metrics.social_welfare, sum(utility))
        close(solved.metrics.platform_revenue, revenue)
        assert sum(utility) + revenue <= solved.metrics.first_best_welfare + 1e-12


@both_rules
def test_fractional_buyers_agree_with_the_enumeration(tie_break):
    choices = [Fraction(1, 2), Fraction(7, 10), Fraction(1), Fraction(5, 2)]
    for seed in range(150):
        market = random_market(seed)
        buyers = np.random.default_rng(seed).choice(choices, len(market.parents)).tolist()
        market = replace(market, buyers=buyers)
        threshold, price = reference.equilibrium(market, tie_break)
        sales, utility, _ = reference.outcome(market, threshold, price)
        solved = solve(market.game(), market.shares, tie_break=tie_break)
        players = [0, *market.trades]
        close(solved.thresholds, [[threshold(i, k) for k in market.states] for i in players])
        close(solved.metrics.expected_sales, sales)
        close(solved.metrics.player_utility, utility)


def check_no_gain(market, solved):
    def threshold(player, state):
        return solved.thresholds[player, state] + 1e-11  # An indifferent buyer buys.

    def price(trade, state):
        asked = solved.prices[trade - 1, state]
        return None if np.isnan(asked) else asked

    def seller_income(trade, state, asked):
        sales = reference.sales_at(market, trade, state, asked, threshold, price)
        return reference.income(market, market.parents[trade - 1], sales)

    for trade in market.trades:
        limits = solved.thresholds[trade]
        others = [p for p in {0, *limits, *(limits - 0.01), *(limits + 0.01)} if p >= 0]
        for state in market.states:
            best_other = max(seller_income(trade, state, asked) for asked in others)
            assert best_other <= seller_income(trade, state, price(trade, state)) + 1e-9
            # Buying pays exactly when the price is under the worth of holding the data.
            later = reference.sales_below(market, trade, state, threshold, price)
            close(limits[state], market.support[state] + reference.income(market, trade, later))


@both_rules
def test_nobody_gains_by_another_price_or_buying_decision(tie_break):
    for market in map(random_market, range(1000, 1080)):
        check_no_gain(market, solve(market.game(), market.shares, tie_break=tie_break))


@both_rules
@pytest.mark.parametrize("threads", [1, 2])
def test_dense_and_sparse_kernels_agree(tie_break, threads):
    rng, size = np.random.default_rng(3), 700
    support = rng.permutation(np.linspace(-1, 3, size))
    moves = walk_transition(size, dict(zip(range(-3, 5), rng.dirichlet(np.ones(8)), strict=True)))
    tree = ResaleTree.of([0, 1, 1, 2, 4, 0], [1, 2, 1, 1, 3, 1])
    sparse = Game.on_tree(tree, support, moves, start=rng.dirichlet(np.ones(size)))
    dense = replace(sparse, transitions=(DenseTransition(moves.toarray()),) * tree.trades)
    assert isinstance(sparse.transitions[0], SparseTransition)
    presets = [Raw(), Average(fee=0.1), Tbds(alpha=0.3), Royalty(rate=0.2), Stacked(rate=0.1)]
    for shares in [*presets, random_shares(rng, tree.parents)]:
        one, other = (
            solve(game, shares, tie_break=tie_break, threads=threads) for game in (sparse, dense)
        )
        close(one.thresholds, other.thresholds)
        close(one.prices, other.prices)
        same_metrics(one.metrics, other.metrics)


@pytest.mark.parametrize(
    "mechanism",
    [
        Raw(),
        Average(),
        Tbds(alpha=0.5),
        Royalty(rate=1),
        Stacked(rate=0.25, fee=0.5),
        Generations(rates=[0.25, 0.125], creator=0.125),
        Generations(rates=[0.7, 0.2], creator=0.1),
        Royalty(rate=0.7, fee=0.3, fee_from="seller"),
        Average(fee=0.4, fee_from="seller"),
    ],
)
def test_a_preset_solves_as_its_matrix_does(mechanism):
    for market in map(random_market, range(60)):
        game = market.game()
        parts = [mechanism.exact_parts(game.tree, trade) for trade in market.trades]
        shares = [[row.get(player, 0) for player in range(len(parts) + 1)] for row in parts]
        exact = market.with_shares(shares)
        _, utility, _ = reference.outcome(exact, *reference.equilibrium(exact, "lowest"))
        close(solve(game, mechanism).metrics.player_utility, utility)


@both_rules
@pytest.mark.parametrize("scale", [Fraction(1, 10**9), Fraction(100), Fraction(10**9)])
def test_rescaling_scales_the_answer_and_no_more(tie_break, scale):
    for market in map(random_market, range(100)):
        scaled = replace(market, support=[value * scale for value in market.support])
        one, other = (solve(m.game(), m.shares, tie_break=tie_break) for m in (market, scaled))
        close(other.thresholds / float(scale), one.thresholds)
        close(other.prices / float(scale), one.prices)
        close(other.metrics.expected_sales, one.metrics.expected_sales)


@both_rules
def test_reordering_the_support_reorders_the_answer_and_no_more(tie_break):
    for seed in range(100):
        market = random_market(seed)
        order = np.random.default_rng(seed).permutation(len(market.support))
        shuffled = replace(
            market,
            support=np.array(market.support)[order],
            start=np.array(market.start)[order],
            transitions=[np.array(each)[order][:, order] for each in market.transitions],
        )
        one, other = (solve(m.game(), m.shares, tie_break=tie_break) for m in (market, shuffled))
        close(other.support, one.support[order])
        close(other.thresholds, one.thresholds[:, order])
        close(other.prices, one.prices[:, order])
        same_metrics(other.metrics, one.metrics)


@pytest.mark.parametrize("seed", range(15))
def test_two_buyers_equal_two_explicit_subtrees(seed):
    rng = np.random.default_rng(seed)
    support, transition = rng.normal(1, 1, 5), rng.dirichlet(np.ones(5), 5)
    trees = ResaleTree.chain(3, [1, 2, 1]), ResaleTree.of([0, 1, 2, 1, 4])
    alike, explicit = (
        solve(Game.on_tree(tree, support, transition, start=support[0]), Tbds(alpha=0.4, fee=0.1))
        for tree in trees
    )
    close(explicit.thresholds, alike.thresholds[[0, 1, 2, 3, 2, 3]])
    close(explicit.prices, alike.prices[[0, 1, 2, 1, 2]])
    utility = explicit.metrics.player_utility
    close(alike.metrics.player_utility, [*utility[:2], 2 * utility[2], 2 * utility[3]])
    close(alike.metrics.transaction_volume, explicit.metrics.transaction_volume)
    close(alike.metrics.first_best_welfare, explicit.metrics.first_best_welfare)


@pytest.mark.parametrize("seed", range(25))
def test_simulated_play_agrees_with_the_metrics(seed):
    market, rng, rounds = random_market(seed), np.random.default_rng(seed), 20_000
    solved = solve(market.game(), market.shares)
    shares = np.array(market.shares, dtype=float)
    first = rng.choice(market.states, rounds, p=np.array(market.start, dtype=float))
    holders = {0: (np.arange(rounds), first)}
    sales, utility = np.zeros((len(shares), rounds)), np.zeros((len(shares) + 1, rounds))
    utility[0] = solved.support[first]
    for trade, seller in enumerate(market.parents, start=1):
        played, state = (np.repeat(each, market.buyers[trade - 1]) for each in holders[seller])
        below = np.array(market.transitions[trade - 1], dtype=float).cumsum(axis=1)[state, :-1]
        drawn = (rng.random((len(state), 1)) >= below).sum(axis=1)
        asked = solved.prices[trade - 1, state]
        buys = solved.thresholds[trade, drawn] + 1e-11 >= asked
        holders[trade] = played[buys], drawn[buys]
        paid = np.bincount(played[buys], asked[buys], rounds)
        sales[trade - 1] = np.bincount(played[buys], minlength=rounds)
        utility += np.outer(shares[trade - 1], paid)
        utility[trade] += np.bincount(played[buys], solved.support[drawn[buys]], rounds) - paid
    metrics = solved.metrics
    for samples, expected in [(sales, metrics.expected_sales), (utility, metrics.player_utility)]:
        error = 5 * samples.std(axis=1) / rounds**0.5 + 1e-9
        assert (abs(samples.mean(axis=1) - expected) <= error).all()


@pytest.mark.parametrize("seed", range(40))
def test_any_mechanism_sells_wherever_raw_does(seed):
    """The paper's main theorem: each valuation is the last one times a positive random factor."""
    rng, trades, reach = np.random.default_rng(seed), 4, 2
    middle = reach * trades
    support = rng.uniform(1.2, 2.5) ** np.arange(-middle, middle + 1)
    factors = [rng.dirichlet(np.ones(2 * reach + 1)) for _ in range(trades)]
    moves = [dict(zip(range(-reach, reach + 1), each, strict=True)) for each in factors]
    transitions = [walk_transition(support.size, each) for each in moves]
    game = Game.chain(support, transitions=transitions, trades=trades, start=1)
    raw, shared = solve(game, Raw()), solve(game, random_shares(rng, game.tree.parents))
    sold_under_raw = 0
    for trade in range(1, trades + 1):
        for seller in range(middle - reach * (trade - 1), middle + reach * (trade - 1) + 1):
            near = slice(seller - reach, seller + reach + 1)
            before, after = (
                each.thresholds[trade, near] >= each.prices[trade - 1, seller] * (1 - 1e-11)
                for each in (raw, shared)
            )
            assert (after | ~before).all()
            sold_under_raw += before.sum()
    assert sold_under_raw


def test_a_support_may_span_a_hundred_powers_of_e():
    transition = [[0.5, 0.5, 0], [0.4, 0.6, 0], [0, 0, 1]]
    tiny, huge = np.exp(-50), np.exp(50)
    game = Game.chain([tiny, 2 * tiny, huge], transition, trades=1, start=tiny)
    close(solve(game, Raw()).prices, [[tiny, 2 * tiny, huge]], atol=0)


def test_a_tie_that_changes_welfare_is_a_warning():
    game = Game.chain([1, 2], [[0.5, 0.5], [0.5, 0.5]], trades=1, start=1)
    [warning] = solve(game, Raw()).warnings
    assert "'highest'" in warning
    assert "2, not 2.5" in warning


def test_shares_of_the_wrong_shape_are_refused():
    game = Game.chain([1], [[1]], trades=2, start=1)
    with pytest.raises(InputError, match="2 × 3 matrix"):
        solve(game, [1, 0])


@pytest.mark.filterwarnings("ignore:the matrix subclass")
def test_numpys_own_types_are_accepted():
    rows = [[0.5, 0.5], [0.2, 0.8]]
    plain = Game.chain([1, 2], rows, trades=2, start=1)
    game = Game.chain([1, 2], np.matrix(rows), trades=np.int64(2), start=1)
    assert game.fingerprint() == plain.fingerprint()
    assert settle(Average(), game.tree, 2, np.int64(2**62)).payouts == {0: 2**61, 1: 2**61}


def test_an_argument_of_the_wrong_kind_names_the_right_one():
    with pytest.raises(TypeError, match="solve_continuous takes"):
        solve(ContinuousGame.chain(0, 1, Uniform(), trades=1, start=0), Raw())
    with pytest.raises(TypeError, match=r"ResaleTree\.of"):
        Game.on_tree([0, 0], [1], [[1]], start=1)
