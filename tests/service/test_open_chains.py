"""Open chains and quotes by the price paid, over HTTP."""

import pytest

from tests.service.test_invalid_requests import refusal

# With one valuation of 10 and half a buyer for each holder, every threshold is 20 under `raw`.
MODEL = {
    "type": "discrete",
    "trades": "open",
    "buyers": [1, 0.5],
    "support": [10],
    "transition": [[1]],
    "start": 10,
    "price_levels": [20],
    "price_index": [{"date": "2024-01-01", "level": 0.5}, {"date": "2025-01-01", "level": 1}],
}
RAW = {"type": "raw"}
ROYALTY = {"type": "royalty", "rate": 0.05, "fee": 0.025, "fee_from": "seller"}
GENERATIONS = {"type": "generations", "rates": [0.2, 0.1], "creator": 0.05}


def path_under(api, mechanism):
    result = api.result("solve", {"model": MODEL, "mechanism": mechanism})
    return f"/v1/equilibria/{result['equilibrium_id']}"


def test_the_lists_cover_the_kept_trades_and_the_totals_the_whole_chain(api):
    path = path_under(api, RAW)
    details = api.get(path).json()
    kept = details["accuracy"]["trades"]
    assert details["accuracy"]["guarantee"] == "measured"
    assert details["accuracy"]["epsilon"] <= 1e-4
    assert details["buyers"] == [1] + [0.5] * (kept - 1)
    assert details["metrics"]["expected_sales"] == pytest.approx([0.5**i for i in range(kept)])
    assert details["metrics"]["transaction_volume"] == pytest.approx(2)
    strategies = api.get(f"{path}/strategies").json()
    assert (len(strategies["thresholds"]), len(strategies["prices"])) == (kept + 1, kept)


def test_any_player_is_quoted_by_a_dated_price_singly_and_in_a_batch(api):
    path = path_under(api, RAW)
    asked = {"player": 500, "paid": 15, "paid_on": "2023-06-01", "decimals": 2}
    advice = api.get(f"{path}/quote", params=asked).json()
    assert (advice["price"], advice["max_price"], advice["valuation"]) == (30, 30, 15)
    assert (advice["offers"][0]["buyer"], advice["extrapolated"]) == (501, True)
    assert api.post(f"{path}/quotes", json={"items": [asked]}).json() == {"items": [advice]}


def test_a_price_paid_before_a_change_of_rule_is_not_read_as_one_paid_after_it(api):
    path = path_under(api, {"type": "royalty", "rate": 0.4})
    before = api.get(f"{path}/quote?player=1&paid=20").json()
    after = api.get(f"{path}/quote?player=1&paid=20&paid_under=This").json()
    assert (before["price"], after["price"]) == pytest.approx((10 / 0.7, 20))


@pytest.mark.parametrize(
    ("mechanism", "paid", "platform"),
    [(ROYALTY, {0: 500, 99: 9250}, 250), (GENERATIONS, {0: 500, 97: 1000, 98: 2000, 99: 6500}, 0)],
)
def test_a_trade_beyond_those_kept_is_settled_by_the_rule(api, mechanism, paid, platform):
    sale = {"trade": 100, "amount": 10_000}
    split = api.post(f"{path_under(api, mechanism)}/settlement", json=sale).json()
    assert {each["player"]: each["amount"] for each in split["payouts"] if each["amount"]} == paid
    assert split["platform"] == platform


def test_a_comparison(api):
    rows = api.result("compare", {"model": MODEL, "mechanisms": [RAW, GENERATIONS, ROYALTY]})[
        "rows"
    ]
    assert rows[1]["welfare_change"] == pytest.approx(0, abs=1e-4)
    assert rows[2]["players_worse_off"] == [0]
    assert (rows[0]["mechanism"], rows[2]["mechanism"]) == (RAW | {"fee": 0}, ROYALTY)


def test_resales_that_never_die_out_fail_the_job_and_say_what_to_change(api):
    job = api.ended(api.submit("solve", {"model": MODEL | {"buyers": 1}, "mechanism": RAW}))
    [fault] = job["error"]["errors"]
    assert (job["status"], job["attempts"], fault["pointer"]) == ("failed", 1, "/model/buyers")
    assert "do not die out" in fault["detail"]


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        ({"buyers": 0}, "/buyers", "positive number"),
        ({"buyers": []}, "/buyers", "at least one"),
        ({"buyers": [0.5] * 1000}, "/buyers", "max_trades"),
        ({"trades": "endless"}, "/trades", "or 'open'"),
        ({"transition": None, "transitions": [[[1]]]}, "/transitions", "one 'transition'"),
        ({"price_levels": [0]}, "/price_levels/0", "positive"),
        ({"price_index": [{"date": "May", "level": 1}]}, "/price_index/0/date", "ISO date"),
    ],
)
def test_a_bad_model_is_refused(api, change, pointer, words):
    error = refusal(api, {"model": MODEL | change, "mechanism": RAW})
    assert error["pointer"] == f"/model{pointer}"
    assert words in error["detail"]


def test_what_needs_a_last_trade_is_refused(api):
    paper = {"type": "paper", "number": 1, "trades": "open"}
    assert "'random_walk' can be open" in refusal(api, {"model": paper, "mechanism": RAW})["detail"]
    error = refusal(api, {"model": MODEL, "mechanism": {"type": "stacked", "rate": 0.01}})
    assert (error["pointer"], "'generations'" in error["detail"]) == ("/mechanism/type", True)


@pytest.mark.parametrize(
    ("question", "pointer"),
    [
        ({"paid": 0}, "/paid"),
        ({"paid": 20, "valuation": 10}, "/paid"),
        ({"paid": 20, "paid_on": "yesterday"}, "/paid_on"),
        ({"paid": 20, "paid_under": "raw"}, "/paid_under"),
        ({"paid": 20, "offered_price": 5}, "/offered_price"),
    ],
)
def test_a_bad_question_is_pointed_at(api, question, pointer):
    path, asked = path_under(api, RAW), {"player": 1, **question}
    alone = api.get(f"{path}/quote", params=asked)
    batch = api.post(f"{path}/quotes", json={"items": [{"player": 1, "paid": 20}, asked]})
    assert (alone.status_code, batch.status_code) == (422, 422)
    assert alone.json()["errors"][0]["pointer"] == pointer
    assert batch.json()["errors"][0]["pointer"] == f"/items/1{pointer}"
