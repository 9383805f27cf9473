import pytest

from solver import Average, Game, InputError, Raw, ResaleTree, quote, solve


def one_trade(*support):
    """The buyer's valuation is the seller's, so each price is a support value."""
    size = range(len(support))
    same = [[float(k == j) for j in size] for k in size]
    return solve(Game.chain(support, same, trades=1, start=support[0]), Raw())


def test_the_nearest_value_is_used_and_max_price_keeps_the_callers_own():
    advice = quote(one_trade(100, 10, 20), 0, 17)
    assert (advice.valuation_used, advice.resale_value, advice.max_price) == (20, 20, 37)
    assert (advice.price, advice.buy) == (20, None)


@pytest.mark.parametrize(("offered", "buy"), [(0.29, True), (0.1 + 0.2, True), (0.3001, False)])
def test_an_indifferent_buyer_buys(offered, buy):
    assert quote(one_trade(0.3), 1, 0.3, offered_price=offered).buy is buy


def test_there_is_no_price_where_nobody_would_buy_or_nobody_is_offered():
    equilibrium = one_trade(-1, 5)
    [offer] = quote(equilibrium, 0, -1).offers
    assert (offer.buyer, offer.price, offer.sale_probability) == (1, None, 0)
    last = quote(equilibrium, 1, 5)
    assert (last.price, last.offers) == (None, [])


def test_a_seller_in_a_tree_gets_an_offer_for_each_trade():
    low, high = [[1, 0], [1, 0]], [[0.25, 0.75], [0.25, 0.75]]
    game = Game.on_tree(ResaleTree.of([0, 0]), [1, 8], transitions=[low, high], start=1)
    advice = quote(solve(game, Average()), 0, 1)
    assert [tuple(vars(offer).values()) for offer in advice.offers] == [(1, 1, 1), (2, 8, 0.75)]
    assert advice.price == 1


@pytest.mark.parametrize(
    ("price", "decimals", "rounded"),
    [
        (19.999, 2, 19.99),
        (19.999, 0, 19),
        (0.7 + 0.1, 2, 0.8),
        (4.35, 2, 4.35),
        (1.005, 2, 1.0),
        (0.004, 2, 0.004),
        (0, 2, 0),
        (1e200, 18, 1e200),
    ],
)
def test_decimals_round_down_but_never_to_nothing(price, decimals, rounded):
    assert quote(one_trade(price), 0, price, decimals=decimals).price == rounded


def test_a_negative_max_price_rounds_down_too():
    assert quote(one_trade(-1.234), 1, -1.234, decimals=2).max_price == -1.24


@pytest.mark.parametrize("valuation", [4.9, 25.1, float("nan"), float("inf")])
def test_a_valuation_clearly_outside_the_range_is_refused(valuation):
    with pytest.raises(InputError, match="outside the model's range, 10 to 20"):
        quote(one_trade(10, 20), 0, valuation)
