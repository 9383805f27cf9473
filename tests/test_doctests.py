"""The examples in docstrings run, and print what they show."""

import doctest
from importlib import import_module

import pytest

from tests.harness.requests import ROOT

SOURCES = [ROOT / "client" / "upshare", ROOT / "service", ROOT / "solver", ROOT / "worker"]
WITH_EXAMPLES = sorted(
    ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__")
    for package in SOURCES
    for path in package.rglob("*.py")
    if ">>> " in path.read_text()
)


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_a_modules_examples(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    outcome = doctest.testmod(import_module(name), verbose=False)
    assert outcome.attempted > 0
    assert outcome.failed == 0
