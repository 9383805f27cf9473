"""How the pages and their assets are served."""

import sys
import zipfile

import pytest
from playwright.sync_api import expect

from tests.harness.command import shell
from tests.harness.requests import ROOT


@pytest.mark.parametrize("path", ["/", "/docs"])
def test_a_page_may_use_only_this_host(api, path):
    policy = api.get(path).raise_for_status().headers["content-security-policy"]
    directives = {name: set(sources) for name, *sources in map(str.split, policy.split(";"))}
    assert directives["default-src"] == directives["frame-ancestors"] == {"'none'"}
    assert directives["script-src"] == directives["connect-src"] == {"'self'"}


def test_an_asset_is_checked_each_time_and_sent_once(api):
    first = api.get("/assets/scripts/main.js").raise_for_status()
    assert first.headers["cache-control"] == "no-cache"
    again = api.get("/assets/scripts/main.js", headers={"If-None-Match": first.headers["etag"]})
    assert again.status_code == 304


@pytest.mark.parametrize("name", ["scripts", "missing.js", "%2e%2e/settings.py", "%00"])
def test_only_assets_are_served(api, name):
    response = api.get(f"/assets/{name}")
    assert (response.status_code, response.json()["detail"]) == (404, "There is no such asset.")


def test_the_wheel_holds_the_examples_and_the_reports_templates(tmp_path):
    shell(f"'{sys.executable}' -m hatchling build -t wheel -d '{tmp_path}'", cwd=ROOT)
    [wheel] = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        for name in ("sales.csv", "offers.csv"):
            packed = archive.read(f"service/workbench/examples/{name}")
            assert packed == (ROOT / "examples" / name).read_bytes()
        assert "worker/report/templates/report.html" in archive.namelist()


def test_the_reference_page_calls_the_api(api, visit):
    page = visit(api, "/docs#/Operation/health")
    page.get_by_text("Try it out").click()
    page.get_by_text("Execute", exact=True).click()
    expect(page.locator(".live-responses-table")).to_contain_text('"status": "ok"')
