import pytest

from tests.solver.exports.exports import PARTIES, pairs, skipped, table, warned
from tests.solver.fitting.markets import read, refusal

ANSWERS = [("yes", "no"), ("TRUE", "False"), ("1", "0"), ("accepted", "declined")]


def log(yes="yes", no="no", header="item,price,date,accepted"):
    rows = [f"9,@0,{no}", f"10,@1,{yes}", f"30,@2,{no}", f"30,@2,{no}", f"20,@2,{yes}"]
    return table(header, *(f"x,{row}" for row in [*rows, f"40,@3,{no}"]))


@pytest.mark.parametrize(("yes", "no"), ANSWERS)
def test_each_offer_follows_the_latest_accepted_one(yes, no):
    offers = read(log(yes, no))
    assert offers.prices.tolist() == [9, 10, 30, 30, 20, 40]
    assert offers.accepted.tolist() == [False, True, False, False, True, False]
    assert offers.purchases.tolist() == [-1, -1, 1, 1, 1, 4]
    assert offers.made.tolist() == [True, True, False, False, False, False]
    assert skipped(offers) == {"unpaired": 1}


def test_the_column_is_guessed_or_named():
    assert read(log("accepted", "rejected", "item,ask_price,date,is_accepted")).accepted.sum() == 2
    assert read(log("accepted", "declined", "item,price,date,outcome")).accepted.sum() == 2
    assert read(log(header="item,price,date,took")).accepted is None
    assert read(log(header="item,price,date,took"), accepted="took").accepted.sum() == 2


def test_with_parties_a_refusal_moves_nothing_and_makes_no_loop():
    rows = ["x,10,@0,m,a,yes", "x,30,@1,a,m,no", "x,25,@2,a,b,no", "x,20,@3,b,c,yes"]
    offers = read(table(f"{PARTIES},accepted", *rows))
    assert offers.purchases.tolist() == [-1, 0, 0, -1]


def test_the_answer_overrides_the_status():
    rows = ["x,10,@0,yes,offer", "x,20,@1,no,declined", "x,30,@2,pending,offer"]
    offers = read(table("item,price,date,accepted,status", *rows), status="status")
    assert (pairs(offers), skipped(offers)) == ([(10, 20)], {"not_a_sale": 1})


def test_a_log_with_no_refusal_is_read_as_sales():
    sales = read(log(no="yes"))
    assert sales.accepted is None
    assert warned(sales, "every offer was accepted")


def test_refusals_are_not_taken_for_sales():
    sales = read(log(), sales_only=True)
    assert (pairs(sales), skipped(sales)) == ([(10, 20)], {"not_a_sale": 4})
    assert warned(sales, "4 rows are refused offers")


def test_an_answer_that_is_none_is_refused_with_its_place():
    error = refusal(log(no="maybe"), accepted="accepted")
    assert error.location == ("accepted",)
    assert "'maybe' (line 2, column 'accepted')" in error.detail
