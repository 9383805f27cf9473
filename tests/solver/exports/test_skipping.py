"""What counts as a sale, and that honest rows do."""

import numpy as np
import pytest

from tests.solver.exports.exports import PARTIES, pairs, skipped, table, warned
from tests.solver.fitting.markets import as_csv, lognormal_histories, read, refusal

PLAIN = "item,price,date"


def with_column(heading, *cells, price="price"):
    """One item, sold for 10, 11, 12 and so on."""
    rows = (f"x,{10 + day},@{day},{cell}" for day, cell in enumerate(cells))
    return table(f"item,{price},date,{heading}", *rows)


@pytest.mark.parametrize(
    "heading", ["currency", "Currency Code", "payment_token.symbol", "paymentToken", "symbol"]
)
def test_the_commonest_currency_is_kept(heading):
    sales = read(with_column(heading, "ETH", "USDC", "weth.", "USDC", "Wrapped Ether", ""))
    assert (sales.prices.tolist(), skipped(sales)) == ([10, 12, 14, 15], {"other_currency": 2})
    assert warned(sales, repr(heading), "'ETH', was kept", "'USDC' (2)")


def test_a_currency_beside_each_price_counts_too():
    sales = read(table(PLAIN, "x,1 ETH,@0", "x,900 USDC,@1", "x,2 WETH,@2"))
    assert (pairs(sales), skipped(sales)) == ([(1, 2)], {"other_currency": 1})


@pytest.mark.parametrize("price", ["price_usd", "ethPrice", "Price (€)", "Converted Amount"])
def test_a_price_that_names_its_currency_is_in_that_one(price):
    sales = read(with_column("currency", "ETH", "USDC", "ETH", price=price))
    assert (skipped(sales), sales.columns.currency) == ({}, None)


NO_SALES = ["refunded", "Cancelled", "payment_failed", "listing", "bid_entered", "Offer Withdrawn"]
NO_SALES += ["transfer", "Not Sold", "pending", "For Sale", "voided", "airdrop", "refund"]
SALES = ["paid", "Sold", "successful", "Bid Won", "OFFER_ACCEPTED", "partially_refunded", "buyNow"]


@pytest.mark.parametrize("heading", ["status", "event_type", "Type", "txn_type"])
def test_statuses_and_events_that_are_no_sales_are_skipped(heading):
    sales = read(with_column(heading, *SALES, "", *NO_SALES))
    assert sales.prices.tolist() == list(range(10, 11 + len(SALES)))
    assert skipped(sales) == {"not_a_sale": len(NO_SALES)}
    assert warned(sales, repr(heading), "no sales")
    assert not warned(sales, "unknown")


def test_an_unknown_status_is_kept_with_a_warning():
    sales = read(with_column("status", "paid", "escrowed"))
    assert skipped(sales) == {}
    assert warned(sales, "unknown", "'escrowed' (1)")


@pytest.mark.parametrize(
    ("heading", "cells", "lost"),
    [
        ("is_refunded", ["false", "true"], 1),
        ("Cancelled at", ["", "2024-01-05"], 1),
        ("sold", ["yes", "no"], 1),
        ("type", ["Human", "Zombie"], 0),
        ("sale_type", ["buy", "offer"], 0),
        ("event_type", ["Transfer", "Transfer"], 0),
        ("symbol", ["BAYC", "MAYC"], 0),
    ],
)
def test_a_column_is_judged_by_its_heading_and_its_cells(heading, cells, lost):
    assert read(with_column(heading, *cells)).prices.size == 2 - lost


def test_where_keeps_any_value_of_a_column_and_all_columns_must_match():
    data = with_column("shop,size", "A,s", "b,s", "c,s", "a,l")
    sales = read(data, where=["shop=a", "Shop=B", "size=s"])
    assert (sales.prices.tolist(), skipped(sales)) == ([10, 11], {"filtered": 2})


def test_currencies_and_statuses_chosen_by_where_are_taken_as_given():
    data = with_column("currency,status", "DAI,bid", "USDC,bid", "ETH,paid", "ETH,paid")
    sales = read(data, where=["currency=DAI", "currency=USDC", "status=bid"])
    assert (pairs(sales), sales.warnings) == ([(10, 11)], ())


def test_a_filtered_row_need_not_be_readable():
    data = table(f"{PLAIN},shop", "x,1,@0,a", "x,lots,soon,b", "x,2,@1,a")
    assert pairs(read(data, where="shop=a")) == [(1, 2)]


def test_a_filter_that_matches_nothing_says_what_the_column_holds():
    error = refusal(with_column("shop", "a", "a"), where="shop=z")
    assert error.location == ("where",)
    assert "'a' (2)" in error.detail


@pytest.mark.parametrize("text", ["Not sold", "UNSOLD", "Passed", "Withdrawn", "Bid to $500"])
def test_an_unsold_lot_is_no_sale(text):
    assert skipped(read(table(PLAIN, "x,5,@0", f"x,{text},@1"))) == {"not_a_sale": 1}


def test_a_refund_reverses_the_latest_such_sale_before_it():
    sales = read(table(PLAIN, "x,5,@0", "x,7,@1", "x,5,@2", "x,-5,@3", "x,5,@4", "x,-9,@5"))
    assert sales.prices.tolist() == [5, 7, 5]
    assert np.diff(sales.seconds).tolist() == [86_400, 3 * 86_400]
    assert skipped(sales) == {"refunded": 2, "negative_price": 1}


@pytest.mark.parametrize("parties", ["m,a", "a,m"])
def test_a_refund_is_between_the_same_parties(parties):
    rows = ["x,5,@0,m,a", "x,5,@1,m,b", f"x,-5,@2,{parties}", "x,8,@3,b,c", "x,9,@3,a,d"]
    assert pairs(read(table(PARTIES, *rows))) == [(5, 8)]


@pytest.mark.parametrize(
    ("heading", "rows"),
    [
        ("type", ["x,5,@0,sale", "x,5,@1,sale", "x,5,@2,refund"]),
        ("status", ["x,5,@0,paid", "x,5,@1,refunded", "x,-5,@2,refunded"]),
        ("quantity", ["x,5,@0,1", "x,5,@1,1", "x,5,@2,-1"]),
    ],
)
def test_other_ways_to_write_a_refund_reverse_one_sale(heading, rows):
    sales = read(table(f"{PLAIN},{heading}", *rows))
    assert (sales.times.tolist(), skipped(sales)) == ([0], {"refunded": 2})


@pytest.mark.parametrize(
    ("heading", "cells", "duplicates"),
    [("tx_hash", ["0xAB", "0xab"], 1), ("tx_hash", ["0xab", "0xcd"], 0), ("buyer", "ab", 0)],
)
def test_duplicates_are_alike_in_parties_and_transaction(heading, cells, duplicates):
    sales = read(table(f"{PLAIN},{heading}", *(f"x,5,@0,{cell}" for cell in cells)))
    assert sales.skipped.duplicate == duplicates


def order_of(*prices):
    """Items that sold alone for about 100, then in one order at these prices."""
    alone = [f"{item},{95 + item},@0,t{item}" for item in range(10)]
    together = [f"{item},{price},@9,big" for item, price in enumerate(prices)]
    return table(f"{PLAIN},order_id", *alone, *together)


@pytest.mark.parametrize(
    ("prices", "bundled"),
    [([1000] * 10, 10), ([150, 150], 2), ([120, 120], 0), ([250] * 10, 0), ([900, 901], 0)],
)
def test_a_shared_price_is_a_bundles_if_nearer_the_sum_than_the_mean(prices, bundled):
    assert read(order_of(*prices)).skipped.bundle == bundled
    assert read(order_of(*prices), ignore="order_id").skipped.bundle == 0


def test_dear_items_at_one_list_price_in_one_order_are_no_bundle():
    never_alone = "p,5000,2024-01-01,both\nq,5000,2024-01-01,both\n"
    at_list_price = "r,900,2024-01-01,r1\nr,900,2024-02-01,pair\n0,900,2024-02-01,pair\n"
    assert skipped(read(order_of() + never_alone + at_list_price)) == {}


def rising_market():
    """Prices rise a hundred thousandfold in 1,000 days."""
    return [f"{day % 200},{0.01 * 10 ** (day / 200):.6f},@{day}" for day in range(1000)]


def test_a_token_price_is_judged_by_its_own_time():
    assert skipped(read(table(PLAIN, *rising_market()))) == {}
    assert skipped(read(table(PLAIN, *rising_market(), "7,0.05,@990"))) == {"token_price": 1}


def test_a_sweep_in_a_rising_market_is_no_bundle():
    alone = [f"{row},t{day}" for day, row in enumerate(rising_market())]
    sweep = [f"{item},800,@985,sweep" for item in range(4)]
    assert skipped(read(table(f"{PLAIN},tx_hash", *alone, *sweep))) == {}


def test_cheap_items_and_widely_spread_prices_are_no_token_prices():
    assert skipped(read(as_csv([[500, 600, 550]] * 20 + [[0.05, 0.06]]))) == {}
    assert skipped(read(as_csv(lognormal_histories(200, slope=1, sd=2)))) == {}
    assert skipped(read(as_csv([[500, 600, 550]] * 20 + [[1e-18, 1e-18]]))) == {"token_price": 2}
