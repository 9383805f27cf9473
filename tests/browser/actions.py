"""What a person does on the workbench, and how to read what it shows."""

import json
import os
import re
import subprocess

import pytest
from playwright.sync_api import expect

from tests.harness.requests import ROOT

SALES = (ROOT / "examples" / "sales.csv").read_text()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def choose(page, name, text):
    file = {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
    page.get_by_label("Drop a file here").set_input_files(file)


def tab_to(page, control):
    handle = control.element_handle()
    for _ in range(80):
        page.keyboard.press("Tab")
        if handle.evaluate("control => control === document.activeElement"):
            return
    pytest.fail(f"The Tab key does not reach {control}.")


def cells(scope, name):
    """The text of a table's body, open or not."""
    rows = scope.locator(f"table[aria-label='{name}'] tbody tr")
    return rows.evaluate_all("rows => rows.map(row => [...row.cells].map(c => c.textContent))")


def numbers(texts):
    return [float(text.replace(",", "").rstrip("%")) for text in texts]


def as_shown(values):
    return pytest.approx(values, rel=1e-3)


def figure(scope, label):
    return scope.locator(f"dt:text-is('{label}') + dd")


def overflowing(page):
    """How many boxes are too narrow. A card may clip its content, so each is checked too."""
    count = "boxes => boxes.filter(box => box.scrollWidth > box.clientWidth).length"
    return page.locator("html, .card").evaluate_all(count)


def expect_error(control, text):
    expect(control).to_have_accessible_description(re.compile(text))
    expect(control).to_have_attribute("aria-invalid", "true")
    expect(control).to_be_focused()


def run_curl(line, **environment):
    environment = {"PATH": os.environ["PATH"], **environment}
    done = subprocess.run(
        line.inner_text(), shell=True, env=environment, capture_output=True, check=True
    )
    return json.loads(done.stdout)
