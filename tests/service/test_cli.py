"""The commands that run a job from a file, and `upshare quote`."""

import gzip
import json
import os
import pty
import re
import signal
import subprocess
import sys
from dataclasses import replace

import pytest
from click.testing import CliRunner

from service.cli import COMMANDS, main
from service.cli.quote import format_price
from tests.harness.command import UPSHARE
from tests.harness.requests import ROOT, example, small_solve, timed_search
from tests.simulator import MARKETS, simulate

EXAMPLES = ROOT / "examples"


def run(*arguments, stdin=None, code=0):
    result = CliRunner().invoke(main, [*map(str, arguments)], stdin, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result.output


@pytest.mark.parametrize(
    ("kind", "file", "words"),
    [
        ("solve", "solve.json", "Social welfare"),
        ("compare", "compare.json", "Worse off"),
        ("optimize", "optimize.json", "Upper bound"),
        ("fit", "sales.csv", "Pairs used"),
    ],
)
def test_a_job_gives_the_same_result_here_and_on_a_server(api, kind, file, words):
    here = run(kind, EXAMPLES / file, "--json")
    assert json.loads(here) == json.loads(run(kind, EXAMPLES / file, "--json", "--url", api.url))
    assert words in run(kind, EXAMPLES / file)


def test_a_file_saved_on_windows_reads_like_a_clean_one():
    clean = json.dumps(small_solve(), indent=2)
    saved = clean.replace("\n", "\r\n").encode("utf-16")
    assert run("solve", "-", stdin=saved) == run("solve", "-", stdin=clean)


def test_a_fit_needs_no_dates_and_shows_a_header_as_text():
    rows = "".join(f"{sale % 30},{10 + sale % 7}\n" for sale in range(120))
    sales = "[red]id\x1b[2J,price\n" + rows
    output = run("fit", "-", "--item", "[red]id\x1b[2J", stdin=sales)
    assert "item '[red]id\\x1b[2J', value 'price' (guessed)\n" in output


def test_a_model_can_come_from_another_file():
    solved = run("solve", EXAMPLES / "solve.json", "--model", EXAMPLES / "paper/solve.json")
    request = example("solve") | {"model": example("paper/solve")["model"]}
    assert solved == run("solve", "-", stdin=json.dumps(request))


@pytest.mark.parametrize("remote", [False, True])
def test_an_error_is_one_line_that_points_at_the_fault(api, remote):
    where = ["--url", api.url] if remote else []
    request = small_solve() | {"mechanism": {"type": "tbds"}}
    output = run("solve", "-", *where, stdin=json.dumps(request), code=1)
    assert output == "Error: /mechanism/alpha: This field is required.\n"


def test_a_quote(api):
    equilibrium_id = api.result("solve", example("solve"))["equilibrium_id"]
    asked = ("quote", equilibrium_id, "--player", 1, "--valuation", 400, "--url", api.url)
    expected = api.get(f"/v1/equilibria/{equilibrium_id}/quote?player=1&valuation=400").json()
    assert json.loads(run(*asked, "--json")) == expected
    assert "2,220 (sells with probability" in run(*asked)


def test_a_terminal_shows_progress_and_ctrl_c_prints_the_best_so_far(tmp_path):
    file = tmp_path / "search.json"
    file.write_text(json.dumps(timed_search(120)))
    screen, terminal = pty.openpty()
    command, environment = [UPSHARE, "optimize", file, "--json"], os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment) as job:
        os.close(terminal)
        shown = b""
        while b", best " not in shown:
            shown += os.read(screen, 4096)
        job.send_signal(signal.SIGINT)
        result = json.loads(job.communicate()[0])
    os.close(screen)
    assert (job.returncode, result["stop_reason"]) == (130, "cancelled")
    assert result["value"] >= result["baselines"]["average"]


def test_a_solve_in_this_process_shows_prices():
    lines = [line.split() for line in run("solve", EXAMPLES / "solve.json").splitlines()]
    assert ["100", "640"] in [line[:2] for line in lines]


def test_a_fit_piped_into_a_solve_says_what_to_do_and_that_works():
    fitted = run("fit", EXAMPLES / "sales.csv", "--json", "--levels", 5)
    assert "upshare solve REQUEST.json --model" in run("solve", "-", stdin=fitted, code=1)
    solved = run("solve", EXAMPLES / "solve.json", "--model", "-", "--json", stdin=fitted)
    assert json.loads(solved)["accuracy"]["grid_points"] == 5


def test_the_help_gives_every_summary_whole():
    shown = " ".join(run("--help").split())
    for name, (_, summary) in COMMANDS.items():
        assert f"{name} {summary}" in shown
        assert summary in " ".join(run(name, "--help").split())


@pytest.mark.parametrize("arguments", [["--help"], ["quote", "--help"]])
def test_a_quick_command_loads_no_solver(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "service", *arguments]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in imports.splitlines()}
    assert "click" in loaded
    assert not loaded & {"solver", "numpy", "fastapi", "celery"}


@pytest.mark.parametrize(
    ("price", "decimals", "shown"),
    [
        (873.550042731328, None, "873.55"),
        (873.5599, None, "873.55"),
        (873.5, None, "873.50"),
        (1_234_567.899, None, "1,234,567.89"),
        (0.1 + 0.2, None, "0.30"),
        (-0.5555555, None, "-0.5556"),
        (0.0, None, "0"),
        (873.55004, 5, "873.55004"),
    ],
)
def test_a_price_is_shown_short_and_never_too_high(price, decimals, shown):
    assert format_price(price, decimals) == shown


def test_a_quote_needs_exactly_one_of_paid_and_valuation():
    for flags in ([], ["--paid", 1, "--valuation", 1]):
        assert "either --paid or --valuation" in run("quote", "a", "--player", 1, *flags, code=2)


@pytest.mark.parametrize("remote", [False, True])
def test_a_flag_may_repeat_and_the_file_be_gzipped(api, remote):
    rows = "".join(f"{n % 6},{n % 5},{10 + n % 7},{'abc'[n % 7 % 3]}\n" for n in range(210))
    packed = gzip.compress(f"street,house,price,town\n{rows}".encode())
    flags = ["--item", "street", "--item", "house", "--where", "town=a", "--where", "town=b"]
    where = ["--url", api.url] if remote else []
    report = json.loads(run("fit", "-", "--json", *flags, *where, stdin=packed))["report"]
    assert report["columns"]["item_parts"] == ["street", "house"]
    assert (report["items"], report["skipped"]["filtered"]) == (30, 60)


def test_a_makers_further_offers_are_not_called_skipped():
    log = simulate(replace(MARKETS["persistent"], copies=True, maker_buyers=2), 200)
    summary = run("calibrate", "-", "--levels", 8, stdin=log.offers_csv(parties=True))
    assert re.search("Rows skipped +none", summary)
    assert re.search("Further offers used +200", summary)


def test_a_calibration_stands_in_for_a_request_and_keeps_its_rule():
    rule = ("--mechanism", "royalty:0.05", "--fee", 0.02, "--fee-from", "seller")
    result = run("calibrate", EXAMPLES / "sales.csv", "--json", "--levels", 8, *rule)
    request = {name: json.loads(result)[name] for name in ("model", "mechanism")}
    expected = run("solve", "-", "--json", stdin=json.dumps(request))
    # As PowerShell saves it.
    assert run("solve", "-", "--json", stdin=result.encode("utf-16")) == expected
    found = json.loads(run("optimize", "-", "--json", stdin=result))["mechanism"]
    assert (found["fee"], found["fee_from"]) == (0.02, "seller")
    assert "no 'mechanisms'" in run("compare", "-", stdin=result, code=1)
