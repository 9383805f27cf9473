"""Quotes, settlements and aliases over HTTP."""

import pytest

from tests.harness.processes import eventually
from tests.harness.requests import small_solve

# Player 1 resells at 30 half of the time, and keeps 0.9 × 0.75 of that.
REQUEST = {
    "model": {
        "type": "discrete",
        "trades": 2,
        "support": [10, 30],
        "transition": [[0.5, 0.5], [0.5, 0.5]],
        "start": 10,
    },
    "mechanism": {"type": "royalty", "rate": 0.25, "fee": 0.1},
}


@pytest.fixture(scope="module")
def path(api):
    return f"/v1/equilibria/{api.result('solve', REQUEST)['equilibrium_id']}"


def test_an_equilibrium_shows_its_tree_and_shares(api, path):
    details = api.get(path).json()
    assert (details["parents"], details["fee"]) == ([0, 1], 0.1)
    assert details["shares"] == [[1, 0, 0], [0.25, 0.75, 0]]
    assert details["mechanism"] == REQUEST["mechanism"]


def test_a_quote(api, path):
    asked = {"player": 1, "valuation": 12, "offered_price": 22.13, "decimals": 2}
    assert api.get(f"{path}/quote", params=asked).json() == {
        "equilibrium_id": path.rpartition("/")[2],
        "player": 1,
        "valuation": 12,
        "valuation_used": 10,
        "max_price": 22.12,
        "resale_value": pytest.approx(10.125),
        "buy": False,
        "price": 30,
        "offers": [{"buyer": 2, "price": 30, "sale_probability": 0.5}],
    }


def test_a_batch_gives_the_same_quotes_in_order(api, path):
    items = [{"player": player, "valuation": 29.5, "decimals": 0} for player in (2, 0, 1)]
    singly = [api.get(f"{path}/quote", params=item).json() for item in items]
    assert api.post(f"{path}/quotes", json={"items": items}).json() == {"items": singly}
    refused = api.post(f"{path}/quotes", json={"items": [*items, {"player": 3, "valuation": 10}]})
    assert refused.json()["errors"][0]["pointer"] == "/items/3/player"


@pytest.mark.parametrize(
    ("query", "pointer", "words"),
    [
        ("player=1&valuation=99", "/valuation", "range, 10 to 30"),
        ("player=1&valuation=nan", "/valuation", "finite"),
        ("player=1&valuation=1e999", "/valuation", "finite"),
        ("player=1&valuation=1,5", "/valuation", "number"),
        ("player=1", "/valuation", "required"),
        ("player=3&valuation=10", "/player", "players 0 to 2"),
        ("player=1.5&valuation=10", "/player", "whole"),
        ("player=1&player=2&valuation=10", "/player", "twice"),
        ("player=1&valuation=10&decimals=-1", "/decimals", "0"),
        ("player=1&valuation=10&offer_price=1", "/offer_price", "'offered_price'"),
    ],
)
def test_a_bad_question_names_its_parameter(api, path, query, pointer, words):
    response = api.get(f"{path}/quote?{query}")
    [error] = response.json()["errors"]
    assert (response.status_code, error["pointer"]) == (422, pointer)
    assert words in error["detail"]


@pytest.mark.parametrize("written", [int, str])
def test_a_settlement_is_exact_past_64_bits_and_answers_as_asked(api, path, written):
    split = api.post(f"{path}/settlement", json={"trade": 2, "amount": written(10**30)}).json()
    assert split["payouts"] == [
        {"player": 0, "amount": written(225 * 10**27)},
        {"player": 1, "amount": written(675 * 10**27)},
    ]
    assert split["platform"] == written(10**29)


@pytest.mark.parametrize(
    "amount", [-1, 1.5, "1.5", "", 1e200, True, None, "\u0661", "9" * 201, "1\n"]
)
def test_an_amount_must_be_whole_minor_units(api, path, amount):
    response = api.post(f"{path}/settlement", json={"trade": 1, "amount": amount})
    assert response.json()["errors"][0]["pointer"] == "/amount"


def test_an_alias_is_made_moved_and_deleted_and_every_process_follows(service, api):
    other = service.api()
    old, new = (api.result("solve", small_solve(a))["equilibrium_id"] for a in (0.11, 0.12))

    def quoted(by):
        return by.get("/v1/equilibria/live/quote?player=0&valuation=1").json().get("equilibrium_id")

    made = api.put("/v1/aliases/live", json={"equilibrium_id": old}).json()
    assert made == {"name": "live", "equilibrium_id": old} == api.get("/v1/aliases/live").json()
    assert made in api.get("/v1/aliases").json()["items"]
    assert quoted(api) == quoted(other) == old

    api.put("/v1/aliases/live", json={"equilibrium_id": new})
    assert quoted(api) == new
    eventually(lambda: quoted(other) == new)
    assert api.delete(f"/v1/equilibria/{new}").status_code == 409

    assert api.delete("/v1/aliases/live").status_code == 204
    assert api.delete("/v1/aliases/live").status_code == 404
    eventually(lambda: quoted(other) is None)
    assert api.delete(f"/v1/equilibria/{new}").status_code == 204
    eventually(lambda: other.get(f"/v1/equilibria/{new}").status_code == 404)


@pytest.mark.parametrize("name", ["eq_mine", "EQ_mine", "a b", "-a", "é", "a" * 65, "a%0A"])
def test_some_names_cannot_be_aliases(api, path, name):
    target = {"equilibrium_id": path.rpartition("/")[2]}
    assert api.put(f"/v1/aliases/{name}", json=target).status_code == 422


def test_an_alias_needs_an_equilibrium(api):
    assert api.put("/v1/aliases/a", json={"equilibrium_id": "eq_" + "0" * 32}).status_code == 404


def test_a_cache_smaller_than_one_equilibrium_still_answers(service, api):
    small = service.api(cache_bytes=1)
    ids = [api.result("solve", small_solve(alpha))["equilibrium_id"] for alpha in (0.1, 0.9)]
    for each in ids * 2:
        quote = f"/v1/equilibria/{each}/quote?player=0&valuation=1"
        assert small.get(quote).json() == api.get(quote).raise_for_status().json()
