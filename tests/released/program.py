"""A program written against release 1.0, which must never change: `python program.py URL`.

It uses that release's client, library and flags, and checks the answers that the release gave.
"""

import json
import pickle
import subprocess
import sys
import tempfile
from math import isclose
from pathlib import Path

import httpx

import solver
from service import client as upshare
from solver import continuous, fitting, search

URL = sys.argv[1]
SUPPORT = [100, 400, 1500, 6000]
TRANSITION = [
    [0.5, 0.2, 0.2, 0.1],
    [0.1, 0.3, 0.5, 0.1],
    [0.1, 0.2, 0.5, 0.2],
    [0.1, 0.1, 0.3, 0.5],
]
MODEL = {
    "type": "discrete",
    "trades": 3,
    "support": SUPPORT,
    "transition": TRANSITION,
    "start": 100,
}
SOLVE = {"model": MODEL, "mechanism": {"type": "tbds", "alpha": 0.4}}
COMPARE = {"model": MODEL, "mechanisms": [{"type": "raw"}, {"type": "ave"}, SOLVE["mechanism"]]}
OPTIMIZE = {"model": MODEL, "family": "tbds", "max_evaluations": 200, "seed": 1}
SALES = b"thing;cost;day\n" + b"".join(
    b"d%d;%d,50;0%d.02.2026\n" % (item, 100 * (1 + item % 4) + 60 * sale, sale + 1)
    for item in range(30)
    for sale in range(3)
)
READING = {"item": "thing", "value": "cost", "order": "day", "date_order": "dmy", "levels": 6}
EQUILIBRIUM_ID = "eq_fd671522d7bdb5dfd5b9a0c52d8262fa"


def raised(kind, call, *arguments):
    try:
        call(*arguments)
    except kind as error:
        return error
    raise AssertionError(f"{call.__name__} did not raise {kind.__name__}")


def use_the_client(client):
    job = client.wait(client.submit("solve", SOLVE, idempotency_key="released"), timeout=120)
    assert isinstance(job, upshare.Job)
    assert isinstance(job.result, upshare.SolveResult)
    assert isinstance(job.result.metrics, solver.Metrics)
    assert (job.ended, job.status, job.progress.fraction) == (True, "succeeded", 1)
    assert job.result.equilibrium_id == EQUILIBRIUM_ID
    assert (
        client.job(job.id, wait=1) == client.cancel(job) == job == pickle.loads(pickle.dumps(job))
    )

    client.set_alias("released", EQUILIBRIUM_ID)
    quote = client.quote("released", 1, 400, offered_price=640, decimals=2)
    assert isinstance(quote, upshare.QuoteAnswer)
    assert (quote.price, quote.buy, quote.offers[0].buyer) == (2220, True, 2)
    assert client.settle(EQUILIBRIUM_ID, 2, 222_000) == solver.Settlement(
        {0: 88_800, 1: 133_200}, 0
    )

    rows = client.wait(client.submit("compare", json.dumps(COMPARE))).result.rows
    assert rows[2].mechanism == solver.Tbds(alpha=0.4)
    assert rows[2].equilibrium_id == EQUILIBRIUM_ID
    found = client.wait(client.submit("optimize", OPTIMIZE)).result
    assert found.baselines.raw <= found.history[-1].value <= found.upper_bound
    assert isinstance(found.model_dump()["history"][0]["evaluations"], int)
    fitted = client.wait(client.submit("fit", SALES, options=READING)).result
    assert (fitted.report.pairs, fitted.report.columns.item) == (60, "thing")
    again = client.submit("solve", {"model": fitted.model, "mechanism": found.mechanism})
    assert client.wait(again).result.accuracy.grid_points == 6

    refusal = raised(upshare.RequestError, client.submit, "solve", {"model": MODEL})
    assert isinstance(refusal, solver.UpshareError)
    assert isinstance(refusal.problem, upshare.Problem)
    assert refusal.problem.errors[0].pointer == "/mechanism"
    raised(upshare.MissingError, client.quote, "no-such-alias", 0, 100)
    raised(upshare.JobFailedError, client.wait, client.submit("fit", b"item,price\na,1\n"))


def use_http():
    details = httpx.get(f"{URL}/v1/equilibria/released").json()
    # The client of 1.0 refuses a mechanism that has any other field.
    assert details["mechanism"] == {"type": "tbds", "fee": 0, "alpha": 0.4}
    assert json.dumps(details["buyers"]) == "[1, 1, 1]"
    table = httpx.get(f"{URL}/v1/equilibria/released/strategies?format=csv").text
    assert len(table.splitlines()) == 1 + len(SUPPORT)


def use_the_library():
    game = solver.Game.chain(SUPPORT, TRANSITION, trades=3, start=100)
    reports = []
    solved = solver.solve(
        game, solver.Tbds(alpha=0.4), threads=1, progress=lambda *report: reports.append(report)
    )
    assert isclose(solved.metrics.social_welfare, 3110)
    assert reports
    assert (solved.thresholds.shape, solved.prices.shape) == ((4, 4), (3, 4))
    assert solver.quote(solved, player=1, valuation=400, decimals=2).price == 2220
    shares = [[1, 0, 0, 0], [0.4, 0.6, 0, 0], [0.16, 0.24, 0.6, 0]]
    assert isclose(solver.solve(game, shares=shares).metrics.social_welfare, 3110)
    tree = solver.ResaleTree.of(parents=[0, 0, 1], buyers=[1, 2, 5])
    split = solver.settle(solver.Royalty(rate=0.1, fee=0.05), tree, trade=3, amount=10_000)
    assert (split.payouts, split.platform) == ({0: 950, 1: 8550}, 500)
    assert raised(solver.InputError, solver.quote, solved, 9, 400).location == ("player",)

    uniform = continuous.ContinuousGame.chain(0, 1, continuous.Uniform(), trades=1, start=0.5)
    solved = continuous.solve_continuous(uniform, solver.Raw(), epsilon=0.01, guarantee="proven")
    assert isclose(solver.quote(solved, 0, 0.5).price, 0.5, abs_tol=0.02)

    paper = solver.paper_game(4, solver.ResaleTree.chain(3))
    options = search.SearchOptions(min_seller_share=0.2, max_evaluations=500)
    found = search.optimize(paper, options, threads=1, observe=lambda state: False)
    assert found.baselines["raw"] <= found.value <= found.upper_bound
    assert isinstance(found.history[0], search.HistoryPoint)

    fitted = fitting.fit(SALES, fitting.FitOptions(trades=2, **READING))
    assert isinstance(fitted, fitting.Fit)
    assert (fitted.report.rows, fitted.report.skipped.duplicate) == (90, 0)
    assert solver.solve(fitted.game, solver.Average()).prices.shape == (2, 6)


def use_the_command(folder):
    def run(*words, stdin=None):
        command = [Path(sys.executable).with_name("upshare"), *map(str, words), "--json"]
        return json.loads(subprocess.check_output(command, input=stdin))

    solved = run("solve", "-", "--threads", 1, stdin=json.dumps(SOLVE).encode())
    assert solved["equilibrium_id"] == EQUILIBRIUM_ID
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in READING.items()]
    marks = ["--delimiter", ";", "--decimal", "comma", "--encoding", "utf-8"]
    fitted = run("fit", "-", *flags, *marks, "--trades", 2, "--url", URL, stdin=SALES)
    (folder / "fit.json").write_text(json.dumps(fitted))
    (folder / "compare.json").write_text(json.dumps(COMPARE))
    compared = run("compare", folder / "compare.json", "--model", folder / "fit.json", "--url", URL)
    assert len(compared["rows"][0]["metrics"]["expected_sales"]) == 2
    question = ["--player", 1, "--valuation", 400, "--offered-price", 640, "--decimals", 2]
    assert run("quote", "released", *question, "--url", URL, "--api-key", "any")["price"] == 2220


with upshare.Client(URL, api_key=None, timeout=30, retries=2) as connected:
    use_the_client(connected)
use_http()
use_the_library()
with tempfile.TemporaryDirectory() as temporary:
    use_the_command(Path(temporary))
print("All as in release 1.0.")
