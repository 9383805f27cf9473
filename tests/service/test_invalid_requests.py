"""Every invalid request gets a 422 that points at the fault and says what is wrong."""

import json

import pytest

from tests.harness.requests import small_solve

HALVES = [0.5, 0.5]
DISCRETE = {"type": "discrete", "trades": 2, "support": [1, 2], "start": 1}
DISCRETE["transition"] = [HALVES, HALVES]
WALK = {"type": "random_walk", "trades": 2, "support": [1, 2], "steps": {"0": 1}, "start": 1}
RANGE = {"type": "continuous", "trades": 2, "low": 0, "high": 1, "start": 0.5}
RANGE["kernel"] = {"type": "uniform"}
CELLS = {"from": [0, 1], "to": [0, 1], "probability": [1, 1]}
JSON = {"Content-Type": "application/json"}


def refusal(api, body, kind="solve"):
    content = body if isinstance(body, str | bytes) else json.dumps(body)
    response = api.post(f"/v1/jobs/{kind}", content=content, headers=JSON)
    assert response.status_code == 422, response.text
    assert response.headers["content-type"] == "application/problem+json"
    assert len(response.content) < 4000
    return response.json()["errors"][0]


@pytest.mark.parametrize(
    ("base", "change", "pointer", "words"),
    [
        (DISCRETE, {"type": "discreet"}, "type", "Did you mean 'discrete'"),
        (DISCRETE, {"type": None}, "type", "random_walk"),
        (DISCRETE, {"suport": [1]}, "suport", "Did you mean 'support'"),
        (DISCRETE, {"trades": None}, "trades", "either 'trades'"),
        (DISCRETE, {"parents": [0, 1]}, "trades", "either 'trades'"),
        (DISCRETE, {"trades": 0}, "trades", "got 0"),
        (DISCRETE, {"trades": 1.5}, "trades", "whole number"),
        (DISCRETE, {"trades": True}, "trades", "whole number"),
        (DISCRETE, {"trades": None, "parents": [0, 2]}, "parents/1", "earlier player"),
        (DISCRETE, {"buyers": [1]}, "buyers", "each of 2 trades"),
        (DISCRETE, {"buyers": [1, 0]}, "buyers/1", "got 0"),
        (DISCRETE, {"buyers": 10**200}, "buyers", "overflow"),
        (DISCRETE, {"support": []}, "support", "empty"),
        (DISCRETE, {"support": [1, 1]}, "support/1", "distinct"),
        (DISCRETE, {"support": [1, "2"]}, "support/1", "the text '2'"),
        (DISCRETE, {"support": [1, float("nan")]}, "support/1", "finite"),
        (DISCRETE, {"support": [1, 10**400]}, "support/1", "too large"),
        (DISCRETE, {"support": [1, 1e308]}, "support", "overflow"),
        (DISCRETE, {"start": 1.4}, "start", "nearest value is 1"),
        (DISCRETE, {"start": [0.5, 0.4]}, "start", "sum to 0.9"),
        (DISCRETE, {"start": [1]}, "start", "2 probabilities"),
        (DISCRETE, {"transition": None}, "transition", "either 'transition'"),
        (DISCRETE, {"transition": [HALVES]}, "transition", "2 rows"),
        (DISCRETE, {"transition": [HALVES, [1]]}, "transition/1", "2 probabilities"),
        (DISCRETE, {"transition": [HALVES, [1.5, -0.5]]}, "transition/1/1", "-0.5"),
        (DISCRETE, {"transition": [HALVES, [1, None]]}, "transition/1/1", "got null"),
        (DISCRETE, {"transition": [HALVES, [0.5, 0.49]]}, "transition/1", "Row 1 sums to 0.99"),
        (DISCRETE, {"transition": [[50, 50]] * 2}, "transition/0", "percentages"),
        (DISCRETE, {"transition": [[0.9, 0.8], [0.1, 0.2]]}, "transition/0", "transposed"),
        (DISCRETE, {"transition": CELLS | {"to": [0, 2]}}, "transition/to/1", "0 to 1"),
        (DISCRETE, {"transition": CELLS | {"to": [0]}}, "transition/to", "1 entries"),
        (DISCRETE, {"transition": CELLS | {"from": [0, 0]}}, "transition", "Row 0 sums to 2"),
        (DISCRETE, {"transition": None, "transitions": [CELLS]}, "transitions", "2 trades"),
        (
            DISCRETE,
            {"transition": None, "transitions": [CELLS, [HALVES, [1, 1]]]},
            "transitions/1/1",
            "sums to 2",
        ),
        (WALK, {"support": [2, 1]}, "support/1", "above"),
        (WALK, {"steps": {"up": 1}}, "steps/up", "whole number"),
        (WALK, {"steps": {"1": 0.5, "+1": 0.5}}, "steps/+1", "same step"),
        (WALK, {"steps": {"a/b~": 1}}, "steps/a~1b~0", "whole number"),
        (WALK, {"steps": {"1": 0.5}}, "steps", "sum to 0.5"),
        (small_solve()["model"], {"number": 5}, "number", "4"),
        (RANGE, {"high": 0}, "high", "low"),
        (RANGE, {"start": 2}, "start", "0 to 1"),
        (RANGE, {"kernel": {"type": "normal", "sd": 0}}, "kernel/sd", "greater than 0"),
        (RANGE, {"kernel": {"type": "normal"}}, "kernel/sd", "required"),
        (RANGE, {"kernel": {"type": "lognormal", "sd": 1}}, "low", "lognormal"),
    ],
)
def test_an_invalid_model(api, base, change, pointer, words):
    error = refusal(api, {"model": base | change, "mechanism": {"type": "raw"}})
    assert error["pointer"] == f"/model/{pointer}"
    assert words in error["detail"]


@pytest.mark.parametrize(
    ("mechanism", "pointer", "words"),
    [
        ("raw", "", "object"),
        ({"type": "avg"}, "/type", "Did you mean"),
        ({"type": "raw", "fee": 1}, "/fee", "less than 1"),
        ({"type": "tbds"}, "/alpha", "required"),
        ({"type": "royalty", "rate": 10}, "/rate", "got 10"),
        ({"type": "stacked", "rate": 0.6}, "/rate", "at most 1/2"),
        ({"type": "matrix", "shares": [[1]]}, "/shares", "3 trades"),
        ({"type": "matrix", "shares": [[1], [-0.1, 1], []]}, "/shares/1/0", "0 or more"),
        ({"type": "matrix", "shares": [[1], [0.6, 0.6], []]}, "/shares/1", "sum to 1.2"),
        ({"type": "matrix", "shares": [[0.5, 0.5], [], []]}, "/shares/0/1", "not an ancestor"),
    ],
)
def test_an_invalid_mechanism(api, mechanism, pointer, words):
    model = small_solve()["model"]
    error = refusal(api, {"model": model, "mechanism": mechanism})
    assert error["pointer"] == f"/mechanism{pointer}"
    assert words in error["detail"]
    compared = refusal(api, {"model": model, "mechanisms": [{"type": "raw"}, mechanism]}, "compare")
    assert compared == error | {"pointer": f"/mechanisms/1{pointer}"}


@pytest.mark.parametrize(
    ("option", "value"),
    [("objective", "profit"), ("min_seller_share", 1.01), ("seed", -1), ("max_evaluations", 0)],
)
def test_an_invalid_search(api, option, value):
    assert refusal(api, {"model": WALK, option: value}, "optimize")["pointer"] == f"/{option}"


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("", "empty"),
        ("[]", "object"),
        ("{'model': 1}", "double quotes"),
        ('{"model": 1\n"a": 2}', "line 2, column 1"),
        ('{"model": 1, "model": 2}', "twice"),
        ('{"model": ' + "9" * 5000 + "}", "too many digits"),
        ('{"' + "x" * 100_000 + '": 1}', "Unknown field"),
        ('{"\\ud800": 1}', "Unknown field"),
        ('{"model": {"type": "\\ud800"}}', "Unknown type"),
        (json.dumps(small_solve()).replace("0.5", "1e999"), "finite"),
        (b"\xff\xfe\x00", "Not valid JSON"),
    ],
    ids=range(11),
)
def test_an_invalid_document(api, body, words):
    assert words in refusal(api, body)["detail"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_request_saved_on_windows_reads_like_a_clean_one(api, encoding):
    saved = json.dumps(small_solve(), indent="\t").replace("\n", "\r\n").encode(encoding)
    job = api.post("/v1/jobs/solve", content=saved, headers=JSON | {"Prefer": "wait=60"}).json()
    assert job["result"] == api.result("solve", small_solve())


@pytest.mark.parametrize(
    ("kind", "sent", "wanted"),
    [
        ("solve", "application/x-www-form-urlencoded", "Content-Type: application/json"),
        ("solve", "", "Content-Type: application/json"),
        ("fit", "multipart/form-data; boundary=x", "--data-binary"),
    ],
)
def test_a_wrong_content_type_names_the_header_to_send(api, kind, sent, wanted):
    response = api.post(f"/v1/jobs/{kind}", content="{}", headers={"Content-Type": sent})
    assert response.status_code == 415
    assert wanted in response.json()["detail"]


@pytest.mark.parametrize(
    "charset", ["charset=klingon", "charset*0*=a; charset*=b", "charset*=a%00''x"]
)
def test_a_strange_charset_is_no_internal_error(api, charset):
    headers = {"Content-Type": f"text/csv; {charset}"}
    status = api.post("/v1/jobs/fit", content="a,b", headers=headers).status_code
    assert status == (422 if "klingon" in charset else 202)
