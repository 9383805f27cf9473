import random
from fractions import Fraction

import pytest

from solver import (
    Average,
    InputError,
    LimitError,
    Matrix,
    OpenChain,
    Raw,
    ResaleTree,
    Royalty,
    Stacked,
    Tbds,
    settle,
    solve,
)

CHAIN = ResaleTree.chain(3)
OPEN = OpenChain.of([1, 2], [[0.5, 0.5], [0.2, 0.8]], start=1, buyers=0.3)


@pytest.mark.parametrize(
    ("mechanism", "parts"),
    [
        (Raw(fee=0.03), "0 0 97/100"),
        (Average(), "1/3 1/3 1/3"),
        (Tbds(alpha=0.3, fee=0.1), "81/1000 189/1000 63/100"),
        (Royalty(rate=0.07), "7/100 0 93/100"),
        (Royalty(rate=0.05, fee=0.025, fee_from="seller"), "1/20 0 37/40"),
        (Average(fee=0.5, fee_from="seller"), "1/4 1/4 0"),
        (Stacked(rate=0.1), "1/10 1/10 8/10"),
        (Matrix(shares=[[1], [0, 1], [0.1, 0.2, 0.3]]), "1/10 2/10 3/10"),
    ],
)
def test_payouts_are_whole_sum_to_the_amount_and_miss_by_less_than_one(mechanism, parts):
    parts = [Fraction(part) for part in parts.split()]
    parts.append(1 - sum(parts))
    rng = random.Random(0)
    for amount in [0, 1, 2, 100, 2**64 + 1, *(rng.getrandbits(bits) for bits in range(4, 300))]:
        split = settle(mechanism, CHAIN, 3, amount)
        paid = [*split.payouts.values(), split.platform]
        assert sum(paid) == amount
        assert all(type(each) is int for each in paid)
        assert all(abs(each - amount * part) < 1 for each, part in zip(paid, parts, strict=True))


def test_a_unit_left_over_goes_to_the_earliest_player():
    assert settle(Average(), CHAIN, 3, 100).payouts == {0: 34, 1: 33, 2: 33}


def test_only_ancestors_are_paid():
    assert settle(Average(), ResaleTree.of([0, 0, 2]), 3, 10).payouts == {0: 5, 2: 5}


def test_a_row_above_one_by_rounding_pays_no_more_than_the_price():
    split = settle(Matrix(shares=[[1], [0.5, 0.5000000001]]), ResaleTree.chain(2), 2, 10**30)
    assert (sum(split.payouts.values()), split.platform) == (10**30, 0)


@pytest.mark.parametrize(("trade", "amount"), [(0, 1), (4, 1), (1, -1), (1, 1.5)])
def test_a_sale_that_cannot_be_is_refused(trade, amount):
    with pytest.raises(InputError):
        settle(Raw(), CHAIN, trade, amount)


@pytest.mark.parametrize(("amount", "meant"), [(222000.0, 222_000), (1e23, 10**23)])
def test_a_float_means_the_decimal_that_was_written(amount, meant):
    assert settle(Raw(), CHAIN, 1, amount).payouts == {0: meant}


@pytest.mark.parametrize("trade", [1, 9, 300])
def test_an_open_chain_settles_trades_that_its_solve_did_not_keep(trade):
    rule = Tbds(alpha=0.4, fee=0.05)
    equilibrium = solve(OPEN, rule)
    assert equilibrium.tree.trades < 300
    on_a_finite_chain = settle(rule, ResaleTree.chain(300), trade, 10**150)
    assert settle(rule, OPEN, trade, 10**150) == on_a_finite_chain
    assert settle(rule, equilibrium, trade, 10**150) == on_a_finite_chain


@pytest.mark.parametrize(("alpha", "trade"), [(0.5, 10_001), (0.1234567890123456, 10_000)])
def test_an_open_chains_settlement_is_bounded(alpha, trade):
    with pytest.raises(LimitError):
        settle(Tbds(alpha=alpha), OPEN, trade, 100)
