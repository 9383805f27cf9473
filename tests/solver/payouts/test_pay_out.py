"""Payouts by lineage, against an enumeration of lines in fractions."""

import random
from decimal import Decimal
from itertools import pairwise

import pytest

from solver import Average, Raw, ResaleTree, Royalty, Stacked, Tbds, settle
from solver.market.mechanisms import MECHANISMS
from solver.payouts import Holding, Sale, Source, pay_out
from tests.solver.payouts.ledgers import (
    FEES,
    PLATFORM,
    RULES,
    build,
    chain,
    exact_shares,
    holding,
    largest_remainders,
    layers,
    paid,
    random_holdings,
    random_sales,
)

every_rule = pytest.mark.parametrize(
    "rule",
    [rule | fee for rule in RULES for fee in FEES],
    ids=lambda rule: f"{rule['type']}-{rule.get('fee', 0)}",
)


def sale(name, amount, **more):
    return {"id": "s", "holding": name, "amount": amount, **more}


def test_the_reference_knows_every_mechanism():
    assert {type(build(rule)) for rule in RULES} == set(MECHANISMS)


@every_rule
def test_each_sale_is_its_exact_shares_rounded_by_largest_remainder(rule):
    for seed in range(12):
        rng = random.Random(seed)
        holdings = random_holdings(rng)
        sales = random_sales(rng, holdings)
        statement = pay_out(build(rule), holdings, sales)
        for sold, split in zip(sales, statement.sales, strict=True):
            exact = exact_shares(rule, holdings, [(sold["holding"], sold["amount"])])
            assert list(paid(split).items()) == list(largest_remainders(exact).items())
            assert sum(paid(split).values()) == sold["amount"]
            assert all(abs(amount - exact[name]) < 1 for name, amount in paid(split).items())
        for name, total in paid(statement).items():
            assert total == sum(paid(split).get(name, 0) for split in statement.sales)


@every_rule
def test_a_total_is_rounded_once_whatever_its_sign(rule):
    for seed in range(12):
        rng = random.Random(seed)
        holdings = random_holdings(rng)
        sales = random_sales(rng, holdings)
        for each in rng.sample(sales, 3):
            each["refund"] = rng.randint(0, each["amount"])
        net = [(s["holding"], -s["refund"] if "refund" in s else s["amount"]) for s in sales]
        sign = -1 if sum(amount for _, amount in net) < 0 else 1
        exact = exact_shares(rule, holdings, [(name, sign * amount) for name, amount in net])
        statement = pay_out(build(rule), holdings, sales, round="total")
        assert paid(statement) == {name: sign * n for name, n in largest_remainders(exact).items()}
        assert statement.sales is None


@every_rule
def test_a_chain_agrees_with_a_settlement(rule):
    for trade in range(1, 9):
        for amount in (1, 100, 10**20 + 7):
            by_player = settle(build(rule), ResaleTree.chain(8), trade, amount)
            by_account = pay_out(build(rule), chain(8), [sale(f"h{trade - 1}", amount)])
            assert list(paid(by_account).values()) == list(paid(by_player).values())


@every_rule
@pytest.mark.parametrize("rounding", ["sale", "total"])
def test_refunds_that_add_up_to_the_sale_leave_everybody_at_zero(rule, rounding):
    rng = random.Random(1)
    holdings = random_holdings(rng)
    for sold in random_sales(rng, holdings, 8):
        cuts = sorted([0, sold["amount"], *(rng.randint(0, sold["amount"]) for _ in range(4))])
        refunds = [
            sold | {"id": f"r{index}", "refund": after - before, "refunded_before": before}
            for index, (before, after) in enumerate(pairwise(cuts))
        ]
        on_the_day = paid(pay_out(build(rule), holdings, [sold], round=rounding))
        later = paid(pay_out(build(rule), holdings, refunds, round=rounding))
        assert later == {name: -amount for name, amount in on_the_day.items()}
        together = pay_out(build(rule), holdings, [sold, *refunds], round=rounding)
        assert set(paid(together).values()) == {0}


@pytest.mark.parametrize("rounding", ["sale", "total"])
def test_the_order_of_a_ledger_does_not_matter(rounding):
    for seed in range(30):
        rng = random.Random(seed)
        holdings = random_holdings(rng)
        sales = random_sales(rng, holdings)
        before = pay_out(Average(), holdings, sales, round=rounding)
        for listed in (holdings, sales, *(each["sources"] for each in holdings)):
            rng.shuffle(listed)
        after = pay_out(Average(), holdings, sales, round=rounding)
        assert list(paid(after).items()) == list(paid(before).items())
        assert sorted(after.sales or [], key=lambda split: split.id) == (before.sales or [])


def test_a_data_set_made_from_two_others():
    holdings = [
        Holding(id="text", account="acme"),
        Holding(id="photos", account="lens"),
        Holding(
            id="both", account="bolt", sources=[Source(id="text", weight=3), Source(id="photos")]
        ),
    ]
    sales = [Sale(id="s1", holding="both", amount=10_000)]
    statement = pay_out(Tbds(alpha=0.4, fee=0.05), holdings, sales)
    assert paid(statement) == {"acme": 2850, "bolt": 5700, "lens": 950, PLATFORM: 500}


@pytest.mark.parametrize(("fee_from", "creator"), [("all", 488), ("seller", 500)])
def test_a_royalty_beside_a_fee(fee_from, creator):
    rule = Royalty(rate=0.05, fee=0.025, fee_from=fee_from)
    statement = pay_out(rule, chain(2), [sale("h1", 10_000)])
    assert list(paid(statement).values()) == [creator, 9750 - creator, 250]


def test_a_sale_refunded_in_thirds():
    thirds = [
        sale("h2", 10_000, id=f"r{before}", refund=refund, refunded_before=before)
        for before, refund in [(0, 3333), (3333, 3333), (6666, 3334)]
    ]
    statement = pay_out(Average(fee=0.05), chain(3), thirds)
    assert list(paid(statement).values()) == [-3167, -3167, -3166, -500]


@pytest.mark.parametrize(("rounding", "creator"), [("sale", 0), ("total", 100)])
def test_a_thousand_sales_of_one_cent(rounding, creator):
    sales = [sale("h1", 1, id=str(index)) for index in range(1000)]
    statement = pay_out(Royalty(rate=0.1), chain(2), sales, round=rounding)
    assert list(statement.payouts.values()) == [creator, 1000 - creator]


def test_an_account_twice_in_a_line_is_rounded_once():
    holdings = [holding("x", "b"), holding("y", "a", "x"), holding("z", "b", "y")]
    assert pay_out(Average(), holdings, [sale("z", 1)]).payouts == {"a": 0, "b": 1}


@pytest.mark.parametrize("amount", [1e23, Decimal("1e23"), "1" + "0" * 23])
def test_an_amount_means_the_decimal_that_was_written(amount):
    assert pay_out(Raw(), chain(1), [sale("h0", amount)]).payouts == {"a00000": 10**23}


def test_sixty_layers_have_too_many_lines_to_list():
    statement = pay_out(Average(), layers(60), [sale("h59.0", 120_000)])
    assert statement.payouts.pop("a59.0") == 2000
    assert list(statement.payouts.values()) == [1000] * 118


def test_a_deep_lineage_with_odd_weights_is_exact():
    holdings = layers(60, weight=random.Random(0).random)
    statement = pay_out(Average(), holdings, [sale("h59.0", 60 * 10**40)])
    for layer in range(59):
        pair = statement.payouts[f"a{layer}.0"] + statement.payouts[f"a{layer}.1"]
        assert abs(pair - 10**40) <= 1


def test_a_line_that_is_not_sold_may_be_too_deep_for_the_rule():
    statement = pay_out(Stacked(rate=0.4), chain(9), [sale("h2", 10)])
    assert list(statement.payouts.values()) == [4, 4, 2]


def test_a_day_without_sales():
    assert vars(pay_out(Raw(), chain(2), [])) == {"payouts": {}, "platform": 0, "sales": []}
