"""The search on an open chain, over HTTP and from the command."""

import json

import pytest

from tests.service.test_cli import run
from worker.kinds import samples

OPEN = samples.CHAIN | {"trades": "open", "buyers": [1, 0.7]}
FEE = {"fee": 0.025, "fee_from": "seller"}
REQUEST = {"model": OPEN, "min_seller_share": 0.5, "max_evaluations": 1000} | FEE


def test_the_winner_on_an_open_chain_is_a_solve_like_any_other(api):
    found = api.result("optimize", REQUEST | {"generations": 2, "tie_break": "lowest"})
    mechanism = found["mechanism"]
    assert (mechanism["type"], len(mechanism["rates"])) == ("generations", 2)
    assert mechanism.items() >= FEE.items()
    assert found["value"] > found["baselines"]["raw"]
    assert found["accuracy"]["epsilon"] <= 1e-4
    solved = api.result("solve", {"model": OPEN, "mechanism": mechanism})
    assert solved["equilibrium_id"] == found["equilibrium_id"]
    local = json.loads(
        run("solve", "-", "--json", stdin=json.dumps({"model": OPEN, "mechanism": mechanism}))
    )
    assert local["metrics"] == found["metrics"]


def test_the_command_gives_the_servers_result(api):
    request = json.dumps(REQUEST)
    assert json.loads(run("optimize", "-", "--json", stdin=request)) == api.result(
        "optimize", REQUEST
    )
    assert "generations" in run("optimize", "-", stdin=request)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"family": "matrix"}, "family"),
        ({"family": "STACKED"}, "family"),
        ({"family": "tbds", "generations": 2}, "generations"),
        ({"generations": 0}, "generations"),
    ],
)
def test_a_family_that_cannot_be_searched_is_refused_at_once(api, change, field):
    response = api.post("/v1/jobs/optimize", json=REQUEST | change)
    assert response.status_code == 422
    assert response.json()["errors"][0]["pointer"].endswith(f"/{field}")
