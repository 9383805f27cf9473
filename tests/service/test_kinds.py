"""What follows from the table of kinds: a file's options, its body, and the report."""

import gzip

import pytest
from click.testing import CliRunner

from service.cli import main
from tests.harness.requests import ROOT, small_solve
from worker.kinds import KINDS

SALES = ROOT / "examples" / "sales.csv"
WAIT = {"Prefer": "wait=60"}
QUICK = {"levels": 8, "resamples": 5}


@pytest.mark.parametrize("kind", KINDS)
def test_a_kinds_route_and_command_take_the_same_options(api, kind):
    operation = api.get("/openapi.json").json()["paths"][f"/v1/jobs/{kind}"]["post"]
    shown = CliRunner().invoke(main, [kind, "--help"], catch_exceptions=False).output
    assert ("--html " in shown) == (KINDS[kind].html_report is not None)
    for parameter in operation["parameters"]:
        if parameter["in"] == "query":
            assert f"  --{parameter['name'].replace('_', '-')} " in shown


@pytest.mark.parametrize(
    ("headers", "pack"),
    [
        ({}, bytes),
        ({"Content-Type": "application/x-www-form-urlencoded"}, bytes),
        ({"Content-Type": "application/json"}, bytes),
        ({"Content-Type": "application/gzip; charset=binary"}, gzip.compress),
        ({"Content-Type": "text/csv", "Content-Encoding": "gzip"}, gzip.compress),
    ],
)
def test_a_file_is_told_by_its_content(api, headers, pack):
    def fit(content, headers):
        return api.post("/v1/jobs/fit?levels=4", content=content, headers=headers | WAIT).json()

    plain = fit(SALES.read_bytes(), {"Content-Type": "text/csv"})
    assert plain["status"] == "succeeded"
    assert fit(pack(SALES.read_bytes()), headers)["result"] == plain["result"]


@pytest.mark.parametrize(
    ("query", "pointer", "words"),
    [
        ("levels=4&levels=5", "/levels", "twice"),
        ("itme=a", "/itme", "Did you mean 'item'"),
        ("mechanism=royalty", "/mechanism", "royalty"),
        ("mechanism={", "/mechanism", "JSON"),
    ],
)
def test_a_bad_option_is_refused_at_once(api, query, pointer, words):
    response = api.post(f"/v1/jobs/calibrate?{query}", content=SALES.read_bytes())
    [error] = response.json()["errors"]
    assert response.status_code == 422
    assert error["pointer"].startswith(pointer)
    assert words in error["detail"]


def test_a_report_is_the_same_page_over_http_and_from_the_command(api, tmp_path):
    job = api.post("/v1/jobs/advise", params=QUICK, content=SALES.read_bytes(), headers=WAIT).json()
    api.ended(job["id"])
    page = api.get(f"/v1/jobs/{job['id']}/report")
    assert page.headers["content-type"] == "text/html; charset=utf-8"
    assert "default-src 'none'" in page.headers["content-security-policy"]
    file = tmp_path / "advice.html"
    flags = [f"--{name}={value}" for name, value in QUICK.items()]
    for where in ([], ["--url", api.url]):
        done = CliRunner().invoke(main, ["advise", str(SALES), *flags, f"--html={file}", *where])
        assert done.exit_code == 0, done.output
        assert file.read_text(encoding="utf-8") == page.text
        assert "every seller keeps at least 50%" in " ".join(done.output.split())
        file.unlink()


def test_a_report_to_a_missing_folder_is_refused_before_the_work(tmp_path):
    done = CliRunner().invoke(main, ["advise", "-", f"--html={tmp_path}/no/advice.html"], "")
    assert done.exit_code == 2
    assert "There is no folder" in done.output


def test_a_report_needs_a_result_and_a_kind_that_has_one(deploy):
    api = deploy().api()
    waiting = api.post("/v1/jobs/advise", content=SALES.read_bytes()).json()["id"]
    assert api.get(f"/v1/jobs/{waiting}/report").status_code == 409
    refused = api.get(f"/v1/jobs/{api.submit('solve', small_solve())}/report")
    assert refused.status_code == 404
    assert "has no report" in refused.text
