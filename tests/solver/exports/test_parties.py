import random
from itertools import permutations

import numpy as np
import pytest

from solver.fitting import fit
from tests.solver.exports.exports import (
    PARTIES,
    address,
    export,
    honest_sales,
    pairs,
    skipped,
    table,
    warned,
)
from tests.solver.fitting.markets import read

ZERO = "0x" + 40 * "0"


def deals(*rows, **options):
    """Rows of one item: price, day, seller, buyer."""
    return read(table(PARTIES, *(f"x,{row}" for row in rows)), **options)


def test_a_makers_copies_are_not_resales_and_each_resale_pairs_with_its_purchase():
    sales = deals("10,@0,m,a", "11,@1,m,b", "12,@2,m,c", "20,@3,b,d", "21,@4,b,e", "30,@5,d,f")
    assert pairs(sales) == [(11, 20), (11, 21), (20, 30)]
    assert skipped(sales) == {"unpaired": 2}
    assert sales.made.tolist() == [True, True, True, False, False, False]
    assert warned(sales, "'seller' and 'buyer'", "first seller, 2")


def test_a_sale_pairs_with_its_sellers_latest_purchase_or_with_none():
    sales = deals("10,@0,m,a", "20,@50,a,b", "30,@100,b,a", "40,@150,a,c", "50,@200,z,y")
    assert pairs(sales) == [(10, 20), (20, 30), (30, 40)]
    assert (sales.purchases[-1], sales.made[-1]) == (-1, False)


@pytest.mark.parametrize("prices", [(30, 10, 20), (10, 10, 10)])
def test_parties_order_one_days_sales(prices):
    rows = [f"{price},@0,{deal}" for price, deal in zip(prices, ["z,b", "b,y", "y,a"], strict=True)]
    for shuffled in permutations(rows):
        sales = deals(*shuffled)
        assert sales.prices.tolist() == list(prices)
        assert sales.purchases.tolist() == [-1, 0, 1]
        assert (sales.unordered_pairs, skipped(sales)) == (0, {})


@pytest.mark.parametrize(
    ("loop", "wash"),
    [
        (["90,@1,a,a"], 1),
        (["90,@1,a,b", "91,@31,b,a"], 2),
        (["90,@1,a,b", "91,@1,b,c", "92,@1,c,a"], 3),
        (["90,@1,a,b", "91,@20,b,a", "92,@40,a,b", "93,@60,b,a"], 4),
        (["90,@1,a,b", "0,@2,b,a"], 1),
    ],
    ids=["to oneself", "back in 30 days", "a ring in a day", "back and forth", "given back"],
)
def test_wash_trades_are_skipped_and_the_real_sales_pair_across_them(loop, wash):
    sales = deals("10,@0,m,a", *loop, "20,@99,a,z")
    assert pairs(sales) == [(10, 20)]
    assert skipped(sales)["wash"] == wash


@pytest.mark.parametrize(
    "rows",
    [["10,@0,a,b", "20,@31,b,a"], ["10,@0,m,a", "20,@1,a,b", "11,@2,m,a"]],
    ids=["back after 31 days", "a reseller buys another copy"],
)
def test_what_is_no_loop_is_kept(rows):
    assert "wash" not in skipped(deals(*rows))


def test_without_dates_blocks_give_the_window_and_other_numbers_a_warning():
    rows = ["x,10,100,a,b", "x,20,200,b,a", "y,10,100,a,b", "y,20,900100,b,a"]
    assert skipped(read(table("item,price,block_number,seller,buyer", *rows))) == {"wash": 2}
    sales = read(table("item,price,seq,seller,buyer", *rows))
    assert skipped(sales) == {}
    assert warned(sales, "4 sales", "may be wash trades")


def test_a_deal_paid_in_two_currencies_is_a_purchase_in_the_kept_one():
    rows = ["x,10,@0,m,a,ETH", "x,900,@0,m,a,USDC", "x,20,@40,a,b,ETH"]
    assert pairs(read(table(f"{PARTIES},currency", *rows))) == [(10, 20)]


def test_a_gift_passes_its_purchase_on():
    sales = deals("10,@0,m,a", "0,@40,a,b", "20,@80,b,c")
    assert (pairs(sales), sales.passed_on.tolist()) == ([(10, 20)], [-1, -1])


def test_a_sale_in_another_currency_takes_the_item_away():
    rows = ["x,10,@0,m,a,ETH", "x,9000,@40,a,b,USDC", "x,20,@80,b,c,ETH"]
    sales = read(table(f"{PARTIES},currency", *rows))
    assert skipped(sales) == {"other_currency": 1, "unpaired": 1}
    assert sales.times[0] < sales.passed_on[0] < sales.times[1]


@pytest.mark.parametrize(
    "others",
    [
        ["x,,@40,a,b,transfer", "x,,@80,b,c,transfer"],
        ["x,,@39,a,shop,transfer", "x,,@41,shop,b,transfer"],
        ["x,15,@41,b,a,bid", "x,15,@42,b,a,cancelled"],
    ],
    ids=["deliveries", "escrow", "rows that move nothing"],
)
def test_a_log_of_events_pairs_like_its_sales_alone(others):
    rows = ["x,10,@0,m,a,sale", "x,20,@40,a,b,sale", "x,30,@80,b,c,sale"]
    sales = read(table(f"{PARTIES},event_type", *rows, *others))
    assert (pairs(sales), skipped(sales)) == ([(10, 20), (20, 30)], {"not_a_sale": 2})


@pytest.mark.parametrize(
    ("bought", "sold"),
    [
        (address(1), address(1).upper().replace("0X", "0x")),
        (address(1), address(1).replace("0x", "\\x")),
        ("Ann@Example.com", "ann@example.com"),
        ("1406.0", "1406"),
        (ZERO, "a"),
        ("", "a"),
        ("a", ""),
    ],
)
def test_a_party_is_followed_however_it_is_written_or_left_out(bought, sold):
    assert pairs(deals(f"10,@0,m,{bought}", f"20,@1,{sold},z")) == [(10, 20)]


def test_other_names_keep_their_letter_case():
    assert pairs(deals("10,@0,m,7xKq", "20,@1,7XkQ,z")) == []


def test_guessed_parties_can_be_turned_off():
    sales = deals("10,@0,m,a", "11,@1,m,b", ignore="seller")
    assert (pairs(sales), sales.has_parties) == ([(10, 11)], False)


def with_parties(seller, buyer):
    return export(
        {"item": "{item}", "price": "{price}", "date": "{time}"}
        | {seller: "{seller}", buyer: "{buyer}"}
    )


def test_parties_under_unknown_headings_or_the_wrong_way_round_get_a_warning():
    assert warned(read(with_parties("out", "in")), "'out' and 'in' look like a seller and a buyer")
    assert read(with_parties("out", "in"), seller="out", buyer="in").warnings == ()
    assert warned(read(with_parties("to", "from")), "Swap 'seller' and 'buyer'")


def test_repeated_prices_with_no_parties_may_be_copies():
    copies = [sale | {"price": sale["item"]} for sale in honest_sales()]
    data = export({"item": "{item}", "price": "{price}", "date": "{time}"}, copies)
    assert read(data).like_copies
    assert any("maker's copies" in each for each in fit(data.encode()).warnings)
    assert not read(with_parties("out", "in")).like_copies


def random_deals(generator, days):
    return [
        (generator.randrange(4), 100 + row, day, *generator.choices("abcdef", k=2))
        for row, day in enumerate(days)
    ]


def as_table(rows):
    return table(PARTIES, *("{},{},@{},{},{}".format(*row) for row in rows))


@pytest.mark.parametrize("seed", range(10))
def test_pairs_agree_with_a_plain_search(seed):
    rows = random_deals(random.Random(seed), range(0, 60 * 31, 31))
    rows = [row for row in rows if row[3] != row[4]]
    expected = []
    for index, (item, price, _, seller, _) in enumerate(rows):
        if bought := [row[1] for row in rows[:index] if (row[0], row[4]) == (item, seller)]:
            expected.append((bought[-1], price))
    assert pairs(read(as_table(rows))) == sorted(expected)


@pytest.mark.parametrize("seed", range(10))
def test_the_order_of_rows_does_not_matter(seed):
    generator = random.Random(seed)
    rows = random_deals(generator, generator.choices(range(0, 400, 20), k=120))
    rows = [(item, price * (price % 7 > 0), *rest) for item, price, *rest in rows]
    first = read(as_table(rows))
    generator.shuffle(rows)
    second = read(as_table(rows))
    assert skipped(first) == skipped(second)
    assert np.all(first.purchases < np.arange(first.purchases.size))
    for field in ("items", "prices", "seconds", "purchases", "made", "passed_on"):
        np.testing.assert_array_equal(getattr(first, field), getattr(second, field))
