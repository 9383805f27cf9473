"""Payouts over HTTP and from the command, and what settlements share with them."""

import csv
import io
import json

import pytest

from service.payouts.schemas import PayoutsAnswer
from solver.payouts import PayoutLimits
from tests.harness.requests import ROOT
from tests.service.test_cli import run
from tests.solver.payouts.ledgers import chain, holding
from worker.settings import Limits

EXAMPLE = ROOT / "examples" / "payouts.json"
DAY = json.loads(EXAMPLE.read_text())
MODEL = {"type": "discrete", "support": [1, 2], "transition": [[0.5, 0.5]] * 2, "start": 1}


def one_sale(account="a", amount=100, sale_id="s", **more):
    return {
        "mechanism": {"type": "raw"},
        "holdings": [holding("h", account)],
        "sales": [{"id": sale_id, "holding": "h", "amount": amount, **more}],
    }


def post_text(api, path, body):
    return api.post(path, content=body, headers={"Content-Type": "application/json"})


def statement_rows(api, request):
    response = api.post("/v1/payouts?format=csv", json=request).raise_for_status()
    assert response.headers["content-type"] == "text/csv; charset=utf-8"
    return list(csv.reader(io.StringIO(response.content.decode("utf-8-sig"), newline="")))


def solved(api, mechanism, **shape):
    return api.result("solve", {"model": MODEL | shape, "mechanism": mechanism})["equilibrium_id"]


def fault(response):
    assert response.status_code == 422, response.text
    [error] = response.json()["errors"]
    return f"{error['pointer']}: {error['detail']}"


def test_a_sale_of_a_data_set_made_from_two_others(api):
    paid = [("acme", 2850), ("bolt", 5700), ("lens", 950)]
    split = {"payouts": [{"account": name, "amount": n} for name, n in paid], "platform": 500}
    request = DAY | {"sales": DAY["sales"][:1]}
    answer = api.post("/v1/payouts", json=request).json()
    assert answer == split | {"sales": [{"id": "s1", **split}]}
    assert PayoutsAnswer.model_validate(answer).model_dump(exclude_none=True) == answer
    assert api.post("/v1/payouts", json=request | {"round": "total"}).json() == split


def test_one_string_amount_makes_them_all_strings(api):
    answer = api.post("/v1/payouts", json=one_sale(refund="30")).json()
    split = {"payouts": [{"account": "a", "amount": "-30"}], "platform": "0"}
    assert answer == split | {"sales": [{"id": "s", **split}]}


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("2.64e+17", 264 * 10**15),
        ("1E23", 10**23),
        ("9007199254740993.0", 2**53 + 1),
        ("1.2345678901234567890123e22", 12345678901234567890123),
        ("100.000000000000000001", None),
        ("9007199254740992.5", None),
        ("1e-999", None),
        ("1e999999999", None),
        ("NaN", None),
    ],
)
def test_an_amount_is_the_decimal_that_was_written_on_both_routes(api, written, meant):
    path = f"/v1/equilibria/{solved(api, {'type': 'raw'}, trades=1)}/settlement"
    for route, request in (
        (path, {"trade": 1, "amount": 777}),
        ("/v1/payouts", one_sale("a", 777)),
    ):
        response = post_text(api, route, json.dumps(request).replace("777", written))
        if meant is None:
            assert "/amount: " in fault(response)
        else:
            assert response.json()["payouts"][0]["amount"] == meant


def test_a_rate_may_be_printed_with_more_digits_than_a_float_has(api):
    request = one_sale() | {"mechanism": {"type": "raw", "fee": 0.1}}
    body = json.dumps(request).replace("0.1", "0.10000000000000001")
    assert post_text(api, "/v1/payouts", body).json()["platform"] == 10


@pytest.mark.parametrize("copies", [0, 3000], ids=["on a thread", "in a child process"])
def test_an_alias_stands_in_for_the_mechanism(api, copies):
    equilibrium_id = solved(api, DAY["mechanism"], trades=2)
    api.put("/v1/aliases/paying", json={"equilibrium_id": equilibrium_id})
    holdings = DAY["holdings"] + [holding(f"c{index}", "a") for index in range(copies)]
    request = {"equilibrium": "paying", "holdings": holdings, "sales": DAY["sales"]}
    expected = api.post("/v1/payouts", json=DAY).json() | {"equilibrium_id": equilibrium_id}
    assert api.post("/v1/payouts", json=request).json() == expected
    assert api.post("/v1/payouts", json=request | {"equilibrium": "none"}).status_code == 404
    repeated = api.post("/v1/payouts", json=request | {"sales": DAY["sales"] * 2})
    assert fault(repeated).startswith("/sales/4/id: ")


def test_a_trees_matrix_is_not_taken_for_a_chains(api):
    ref = solved(api, {"type": "matrix", "shares": [[1], [1]]}, parents=[0, 0])
    request = one_sale() | {"mechanism": None, "equilibrium": ref}
    assert "matrix is a tree's" in fault(api.post("/v1/payouts", json=request))


def test_a_short_request_that_takes_much_work_is_answered(api):
    sales = [{"id": str(index), "holding": f"h{index}", "amount": 1} for index in range(200)]
    request = {"mechanism": {"type": "average"}, "holdings": chain(200), "sales": sales}
    answer = api.post("/v1/payouts", json=request).json()
    assert answer["payouts"][0] == {"account": "a00000", "amount": 200}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mechanism": None}, "/mechanism: Give a mechanism"),
        ({"equilibrium": "live"}, "/equilibrium: Give 'mechanism' or 'equilibrium', not both"),
        ({"mechanism": {"type": "royalty", "rate": 250}}, "write 0.025"),
        ({"mechanism": {"type": "royalty", "rate": 5}}, "write 0.05"),
        ({"round": "day"}, "/round: "),
        ({"holdings": [{"id": 7, "account": "a"}]}, "/holdings/0/id: Must be a valid string"),
        ({"holdings": [holding("h", "a", "h")]}, "/holdings/0/sources/0/id: These holdings form"),
        ({"holdings": [0] * 50_001}, "(max_holdings)"),
        ({"sales": [0] * 50_001}, "(max_sales)"),
    ],
)
def test_a_bad_request_is_pointed_at(api, change, message):
    assert message in fault(api.post("/v1/payouts", json=one_sale() | change))


def test_the_library_and_the_service_have_the_same_limits():
    assert vars(PayoutLimits()).items() <= Limits().model_dump().items()


@pytest.mark.parametrize("trade", [9, 5000], ids=["on a thread", "in a child process"])
def test_any_trade_of_an_open_chain_is_settled(api, trade):
    rule = {"type": "royalty", "rate": 0.05, "fee": 0.025, "fee_from": "seller"}
    path = f"/v1/equilibria/{solved(api, rule, trades='open', buyers=0.1)}/settlement"
    split = api.post(path, json={"trade": trade, "amount": 10_000}).json()
    assert [each["amount"] for each in split["payouts"]] == [500, *[0] * (trade - 2), 9250]
    assert fault(api.post(path, json={"trade": 10**30, "amount": 1})).startswith("/trade: ")


def test_a_statement_has_a_row_for_each_sale_and_payee(api):
    request = one_sale("platform") | {"mechanism": {"type": "raw", "fee": 0.1}}
    assert statement_rows(api, request) == [
        ["sale", "account", "amount", "payee"],
        ["s", "platform", "90", "account"],
        ["s", "", "10", "platform"],
    ]
    assert statement_rows(api, request | {"round": "total"})[1] == ["", "platform", "90", "account"]


@pytest.mark.parametrize(
    "name",
    [
        *("=1+1", "+a", "-a", "@a", " =a", "\ta", "\ra", "\uff1da", "'a"),
        *("007", "1e5", "3.10", "1-2", "123456789012345678", "TRUE", "MARCH1", "2 dec", "#N/A"),
    ],
)
def test_a_name_that_a_spreadsheet_would_change_is_guarded(api, name):
    assert statement_rows(api, one_sale(name, sale_id=name))[1][:2] == [f"'{name}"] * 2


@pytest.mark.parametrize(
    "name", ["1001", "0xab12", "marketing", "market-7", 'a,"b"\nc', "a=b", "Müller 株式会社"]
)
def test_any_other_name_is_written_as_it_is(api, name):
    assert statement_rows(api, one_sale(name, sale_id=name))[1][:2] == [name] * 2


@pytest.mark.parametrize("flags", [[], ["--json"], ["--csv"]])
def test_the_command_prints_the_same_here_and_from_a_server(api, flags):
    request = json.dumps(DAY).replace("49999", '"49999"')
    here = run("payouts", "-", *flags, stdin=request)
    assert here == run("payouts", "-", *flags, "--url", api.url, stdin=request)
    assert "28499" in here.replace("28,499", "28499")


def test_the_command_needs_a_server_for_an_equilibrium():
    request = json.dumps(one_sale() | {"mechanism": None, "equilibrium": "live"})
    assert "--url" in run("payouts", "-", stdin=request, code=1)


def test_a_name_cannot_write_to_the_terminal():
    assert r"'\x1b[2J'" in run("payouts", "-", stdin=json.dumps(one_sale("\x1b[2J")))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_names_survive_however_the_file_was_saved(encoding):
    name = "Müller\u00a0AG"
    text = json.dumps(one_sale(name), indent="\u00a0", ensure_ascii=False).replace("\n", "\r\n")
    answer = json.loads(run("payouts", "-", "--json", stdin=text.encode(encoding)))
    assert answer["payouts"] == [{"account": name, "amount": 100}]


def test_a_name_in_an_unknown_code_page_is_not_guessed():
    saved = json.dumps(one_sale("Müller"), indent=1, ensure_ascii=False).encode("cp1252")
    assert "line 8 may be misread. Save it as UTF-8" in run("payouts", "-", stdin=saved, code=1)
