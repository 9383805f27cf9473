import sys
from functools import cache
from pathlib import Path

import pytest
from click.testing import CliRunner

from service.cli import main
from solver.search import reproduction

PAGE = (Path(__file__).parents[2] / "docs/paper.md").read_text(encoding="utf-8")
run_once = cache(reproduction._run)


@pytest.fixture(autouse=True)
def run_each_experiment_once(monkeypatch, tmp_path):
    monkeypatch.setattr(reproduction, "_run", run_once)
    monkeypatch.chdir(tmp_path)


def reproduce(*flags):
    return CliRunner().invoke(main, ["reproduce", *flags], catch_exceptions=False)


def test_prints_the_table_and_the_gains_beside_the_papers(tmp_path):
    result = reproduce("--no-figures")
    rows = [" ".join(line.split()) for line in result.stdout.splitlines()]
    assert result.exit_code == 0
    assert "2 RAW 0.232 0.244 0.201 0.858 0.892 0.752" in rows
    assert "3 AVE 2.575 2.135 2.135 1.353 0.250 0.250" in rows
    assert "3* AVE 2.575 2.568 2.568 1.353 1.357 1.357" in rows
    assert "1 OPT+ 11.786 10.764 5.000 4.400" in rows
    assert "1 2 3* 4 AVE +50.4% +48.2% +62.9% +120.0% +117.0% +136.8%" in rows
    assert not list(tmp_path.iterdir())


def test_the_manual_shows_what_is_printed():
    lines = reproduce("--no-figures").stdout.splitlines()
    # Where a search stalls can depend on the last bit of a platform's exponential.
    solved = [line for line in lines if " RAW " in line or " AVE " in line]
    assert len(solved) > 10
    assert [line for line in solved if line not in PAGE] == []


def test_draws_both_figures(tmp_path):
    image = pytest.importorskip("matplotlib.image")
    result = reproduce("--max-trades", "2")
    for name in ("paper-by-player.png", "paper-by-length.png"):
        assert f"Wrote reproduction/{name}" in result.stdout
        assert image.imread(tmp_path / "reproduction" / name).std() > 0.05


def test_without_matplotlib_it_says_how_to_get_figures(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    result = reproduce()
    assert result.exit_code == 0
    assert "Table 1" in result.stdout
    assert "pip install '.[plot]'" in result.stdout
    assert not list(tmp_path.iterdir())


def test_a_folder_that_cannot_be_made_is_named(tmp_path):
    pytest.importorskip("matplotlib")
    (tmp_path / "notes").write_text("")
    result = reproduce("--output-dir", "notes/figures")
    assert result.exit_code == 1
    assert "Cannot write the figures to notes/figures: Not a directory" in result.stderr
