"""Exports on their way through HTTP and the command."""

import gzip
import json

import pytest

from tests.harness.command import upshare
from tests.solver.exports.exports import export
from tests.solver.exports.test_formats import BOOK, LINES

WAIT = {"Prefer": "wait=60"}
PARTS = export({"street": "s", "house": "{item}", "price": "{price}", "date": "{time}"})


@pytest.mark.parametrize("kind", ["fit", "calibrate"])
@pytest.mark.parametrize("body", [BOOK, gzip.compress(LINES.encode())], ids=["xlsx", "jsonl.gz"])
def test_a_body_is_told_by_its_content(api, kind, body):
    job = api.post(f"/v1/jobs/{kind}?levels=4", content=body, headers=WAIT).json()
    assert job["result"]["report"]["pairs"] == 30


def test_the_command_reads_a_workbook(tmp_path):
    (tmp_path / "sales.xlsx").write_bytes(BOOK)
    result = json.loads(upshare("fit", tmp_path / "sales.xlsx", "--sheet", "sales", "--json"))
    assert (result["report"]["pairs"], result["report"]["columns"]["sheet"]) == (30, "Sales")


def test_a_question_points_to_its_option_and_offers_the_headings(api):
    [fault] = api.post("/v1/jobs/fit", content=PARTS, headers=WAIT).json()["error"]["errors"]
    assert (fault["pointer"], fault["choices"]) == ("/item", ["street", "house", "price", "date"])
    job = api.post("/v1/jobs/fit?item=street&item=house&levels=4", content=PARTS, headers=WAIT)
    assert job.json()["result"]["report"]["columns"]["item_parts"] == ["street", "house"]


def test_an_archive_past_the_limit_is_refused_before_it_is_queued(api):
    answer = api.post("/v1/jobs/fit", content=gzip.compress(bytes(2**24)) * 100)
    assert answer.status_code == 422
    assert "unpacks to more than the limit" in answer.json()["detail"]
