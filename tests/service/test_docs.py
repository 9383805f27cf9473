"""The commands and programs in the README and the docs run, and give what is shown."""

import json
import os
import re
import sys
from pathlib import Path

import pytest

from service.settings import ServeSettings
from tests.harness.command import shell
from tests.harness.requests import ROOT
from worker.settings import WorkerSettings

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# The other pages' commands start servers, or take minutes.
WITH_COMMANDS = ("payouts.md", "README.md", "guide.md", "api.md")
BIN = Path(sys.executable).parent


def shows(answer, shown):
    if isinstance(shown, dict):
        return all(shows(answer[name], value) for name, value in shown.items())
    if isinstance(shown, list):
        return all(shows(*pair) for pair in zip(answer, shown, strict=True))
    return answer == pytest.approx(shown)


def blocks(page):
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    runs = page.name in WITH_COMMANDS
    return [(language, code) for language, code in found if runs or language == "python"]


@pytest.mark.parametrize("page", [*filter(blocks, PAGES)], ids=lambda page: page.name)
def test_a_pages_examples(api, page, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{BIN}{os.pathsep}{os.environ['PATH']}")
    output, names = "", {}
    for language, code in blocks(page):
        code = code.replace("http://127.0.0.1:8000", api.url).replace(".venv/bin/", "")
        if language == "python":
            exec(code, names)
        elif language == "json":
            assert shows(json.loads(output), json.loads(code)), output
        elif language == "text":
            assert output == code
        elif not code.startswith("make"):
            output = shell(code)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_somewhere(page):
    prose = re.sub(r"^    .*", "", page.read_text(), flags=re.MULTILINE)
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in titles]


def test_every_setting_is_documented():
    page = (ROOT / "docs" / "deployment.md").read_text()
    for name in ServeSettings.model_fields | WorkerSettings.model_fields:
        assert f"`{name}`" in page


def test_every_route_is_documented(api):
    page = (ROOT / "docs" / "api.md").read_text().replace("…/", "/v1/equilibria/{ref}/")
    paths = api.get("/openapi.json").json()["paths"]
    assert [path for path in paths if not re.search(f"{re.escape(path)}[`?]", page)] == []
