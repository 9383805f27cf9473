"""Ledgers that are wrong, or past a limit."""

import random

import pytest

from solver import Average, InputError, LimitError, Matrix, Raw, Stacked, Tbds
from solver.payouts import PayoutLimits, pay_out
from solver.payouts.shares import ExpectedShares
from tests.solver.payouts.ledgers import chain, holding, layers

SALE = {"id": "s", "holding": "h2", "amount": 100}


def refusal(mechanism, holdings, sales, kind=InputError, **options):
    with pytest.raises(kind) as caught:
        pay_out(mechanism, holdings, sales, **options)
    return str(caught.value)


def weighted(weight):
    return holding("x", "a", {"id": "h0", "weight": weight})


@pytest.mark.parametrize(
    ("added", "message"),
    [
        ([holding("h1", "a")], "holdings/3/id: The id 'h1' is repeated"),
        ([holding("x", "a", "h0", "y")], "holdings/3/sources/1/id: No holding has the id 'y'"),
        ([holding("x", "a", "h0", "h0")], "holdings/3/sources/1/id: The id 'h0' is repeated"),
        ([holding("x", "a", "h0", "x")], "holdings/3/sources/1/id: These holdings form a cycle"),
        (
            [holding("x", "a", "y"), holding("y", "a", "z"), holding("z", "a", "h0", "x")],
            "from the next: 'x' ← 'y' ← 'z' ← 'x'.",
        ),
        ([holding(str(i), "a", str((i + 1) % 5000)) for i in range(5000)], "← 4,980 more ← '0'"),
        *(
            ([weighted(weight)], "holdings/3/sources/0/weight: Must be a number above 0")
            for weight in (0, -1, True, float("nan"), float("inf"))
        ),
        ([weighted("3")], "holdings/3/sources/0/weight: Must be a number, not text"),
        *(([weighted(weight)], "up to 40 digits") for weight in (1e-41, 1e41, 10**40 + 1)),
        ([holding("x", "")], "holdings/3/account: "),
        ([holding("x", "a" * 257)], "holdings/3/account: "),
        ([holding("x", "\ud800")], "holdings/3/account: "),
        ([{"id": "x", "acount": "a"}], "Did you mean 'account'?"),
    ],
)
def test_a_wrong_holding_is_pointed_at(added, message):
    assert message in refusal(Raw(), [*chain(3), *added], [SALE])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"id": "s"}, "sales/1/id: The id 's' is repeated"),
        ({"holding": "h9"}, "sales/1/holding: No holding has the id 'h9'"),
        ({"holding": "H1 "}, "sales/1/holding: No holding has the id 'H1 '. Did you mean 'h1'?"),
        ({"amount": -1}, "sales/1/amount: Must be a whole number"),
        ({"amount": 19.99}, "sales/1/amount: Must be a whole number"),
        ({"amount": 1e200}, "sales/1/amount: An amount can have up to 200 digits"),
        ({"refund": 101}, "sales/1/refund: A refund of 101 is more than the 100"),
        (
            {"refund": 41, "refunded_before": 60},
            "sales/1/refund: A refund of 41 is more than the 40",
        ),
        ({"refund": 0, "refunded_before": 101}, "sales/1/refunded_before: Earlier refunds"),
        ({"refunded_before": 1}, "sales/1/refunded_before: Only a refund"),
    ],
)
def test_a_wrong_sale_is_pointed_at(change, message):
    assert refusal(Raw(), chain(3), [SALE, SALE | {"id": "t"} | change]).startswith(message)


@pytest.mark.parametrize("mechanism", [Stacked(rate=0.5), Matrix(shares=[[1], [0, 1], [0, 0, 1]])])
def test_one_line_too_deep_for_the_rule_refuses_its_sale(mechanism):
    holdings = [*chain(3), holding("x", "a", "h0", "h2")]
    message = refusal(mechanism, holdings, [SALE, SALE | {"id": "t", "holding": "x"}])
    assert message.startswith("sales/1/holding: 'x' ends a line of 4 holdings, which is too deep")


def test_a_matrix_is_checked_whole():
    matrix = Matrix(shares=[[1], [0.7, 0.7]])
    assert refusal(matrix, chain(1), [SALE | {"holding": "h0"}]).startswith("mechanism/shares/1: ")


@pytest.mark.parametrize(
    ("name", "enough", "too_few"),
    [
        ("max_holdings", 3, 2),
        ("max_sales", 2, 1),
        ("max_lineage_depth", 3, 2),
        ("max_payout_work", 10_000, 100),
        ("max_statement_bytes", 1000, 100),
    ],
)
def test_each_limit_is_named(name, enough, too_few):
    ledger = (Raw(), chain(3), [SALE, SALE | {"id": "t"}])
    assert pay_out(*ledger, limits=PayoutLimits(**{name: enough})).payouts["a00002"] == 200
    assert f"({name})" in refusal(*ledger, LimitError, limits=PayoutLimits(**{name: too_few}))


def ladder(length):
    """Each holding is made from the two before it, so lines have every length."""
    return [
        holding(f"h{i}", f"a{i}", *(f"h{j}" for j in (i - 1, i - 2) if j >= 0))
        for i in range(length)
    ]


@pytest.mark.parametrize(
    ("mechanism", "holdings", "cause"),
    [
        (Average(), layers(300, 8, random.Random(0).random), "Round them to small whole numbers"),
        (Tbds(alpha=1e-300), chain(1000), "rates with fewer decimals"),
        (Average(), ladder(1000), "too many lengths"),
    ],
    ids=["odd weights", "a long rate", "lines of every length"],
)
def test_arithmetic_that_would_take_minutes_is_refused_with_its_cause(mechanism, holdings, cause):
    assert cause in refusal(
        mechanism, holdings, [SALE | {"holding": holdings[-1]["id"]}], LimitError
    )


def test_many_costly_sales_are_refused_on_a_sample(monkeypatch):
    climbs = []
    climb = ExpectedShares.of
    monkeypatch.setattr(ExpectedShares, "of", lambda *given: climbs.append(1) or climb(*given))
    copies = [holding(f"c{i}", "a", "h99") for i in range(5000)]
    ledger = (
        Average(),
        [each | {"account": "a"} for each in chain(100)] + copies,
        [{"id": each["id"], "holding": each["id"], "amount": 1} for each in copies],
    )
    limits = PayoutLimits(max_payout_work=2e6)
    assert "Send fewer sales" in refusal(*ledger, LimitError, limits=limits)
    # Working up to the limit would take about 1,000.
    assert len(climbs) < 200
    assert pay_out(*ledger, round="total", limits=limits).payouts == {"a": 5000}
