"""Both clients, against a real service."""

import asyncio
import json
import pickle
import socket
from decimal import Decimal

import numpy as np
import pytest

import upshare
from tests.harness.requests import ROOT, example, small_solve, timed_search
from upshare import AsyncClient, Client, models


@pytest.fixture
def equilibrium_id(api):
    return api.result("solve", example("solve"))["equilibrium_id"]


def test_part_of_an_answer_can_go_into_the_next_request(client):
    model = example("solve")["model"]
    model["transition"] = np.array(model["transition"])
    search = {"model": model, "family": "tbds", "max_evaluations": 200}
    found = client.wait(client.submit("optimize", search)).result
    request = {"model": model, "mechanism": found.mechanism, "tie_break": found.tie_break}
    solved = client.wait(client.submit("solve", request)).result
    assert solved.equilibrium_id == found.equilibrium_id
    assert found.mechanism.model_dump().keys() == {"type", "fee", "alpha"}


@pytest.mark.parametrize(
    "amount", [222_000, 222_000.0, "222000", Decimal("2220.00") * 100, np.float64(222_000)]
)
def test_a_whole_amount_settles_whatever_its_type(client, equilibrium_id, amount):
    assert client.settle(equilibrium_id, 2, amount).payouts == {0: 88_800, 1: 133_200}


@pytest.mark.parametrize(("amount", "whole"), [(2**70 + 1, 2**70 + 1), (1e23, 10**23), (-0.0, 0)])
def test_an_amount_keeps_its_digits(client, equilibrium_id, amount, whole):
    assert client.settle(equilibrium_id, 1, amount).payouts == {0: whole}


@pytest.mark.parametrize("amount", [2220.5, -1, float("nan"), float("inf"), True])
def test_an_amount_that_is_not_whole_is_refused_and_never_rounded(client, equilibrium_id, amount):
    with pytest.raises(upshare.RequestError, match="/amount"):
        client.settle(equilibrium_id, 2, amount)


def test_a_wait_can_time_out_and_the_job_be_cancelled(client):
    job = client.submit("optimize", timed_search(600))
    with pytest.raises(TimeoutError):
        client.wait(job, timeout=0.3)
    with pytest.raises(upshare.ConflictError):
        client.delete_job(job)
    assert client.wait(client.cancel(job)).status == "cancelled"


def test_errors_are_typed(service, client, connect):
    with pytest.raises(upshare.RequestError) as refusal:
        client.submit("solve", small_solve(2))
    assert refusal.value.problem.errors[0].pointer == "/mechanism/alpha"
    assert pickle.loads(pickle.dumps(refusal.value)).status == 422
    with pytest.raises(upshare.MissingError, match=r"no alias '\.\.'"):
        client.quote("..", 0, 1)
    with pytest.raises(upshare.MissingError):
        client.delete_alias("never-made")
    with pytest.raises(upshare.JobFailedError):
        client.wait(client.submit("fit", b"item,price,date\na,1,2026-01-01\n"))
    with pytest.raises(upshare.AccessError):
        connect(service.api(api_keys="right").url, "wrong").job("any")


def test_no_error_shows_a_password_or_a_key(connect):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        url = f"http://me:secret@127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(upshare.UnreachableError) as unreachable:
            connect(url, retries=1).job("any")
    with pytest.raises(ValueError, match="one line") as malformed:
        Client(url, "secret\nkey")
    assert unreachable.value.status is None
    assert "secret" not in f"{unreachable.value} {malformed.value}"


@pytest.mark.parametrize(
    ("status", "kind"),
    [
        (413, upshare.RequestError),
        (401, upshare.AccessError),
        (503, upshare.BusyError),
        (404, upshare.ProblemError),
        (502, upshare.UnreachableError),
        (302, upshare.UnreachableError),
        (200, upshare.UnreachableError),
    ],
)
def test_a_proxys_own_page_is_reported_with_its_status(proxy, connect, status, kind):
    proxy.error_pages = [status]
    with pytest.raises(upshare.UpshareError, match=f"answered {status} ") as refusal:
        connect(proxy.url, retries=0).aliases()
    assert (type(refusal.value), refusal.value.status) == (kind, status)


def test_a_413_that_comes_during_a_large_upload_is_reported(proxy, connect):
    client = connect(proxy.url, retries=0)
    sales = b"a,1\n" * 5_000_000
    proxy.error_pages = [413, 413]
    with pytest.raises(upshare.RequestError, match="413"):
        client.submit("fit", sales)
    # A connection that is reset can take the answer with it.
    proxy.hangs_up = True
    with pytest.raises(upshare.UpshareError, match=r"413|may refuse a body of 20,000,000 bytes"):
        client.submit("fit", sales)


def test_a_call_whose_answer_was_lost_is_repeated_and_acts_once(api, proxy, connect):
    client = connect(proxy.url)
    [newest] = api.get("/v1/jobs?limit=1").json()["items"] or [None]
    proxy.error_pages = [502]
    proxy.answers_to_lose = 1
    job = client.wait(client.submit("solve", small_solve()))
    assert [method for method, _ in proxy.requests[:3]] == ["POST"] * 3
    proxy.answers_to_lose = 1
    client.delete_job(job)
    assert [each.id for each in client.jobs(limit=1).items] == ([newest["id"]] if newest else [])


def test_answers_from_a_later_release_are_kept_whole(proxy, connect):
    client = connect(proxy.url)
    request = {"model": small_solve()["model"], "mechanisms": [{"type": "raw"}]}
    job = client.wait(client.submit("compare", request))
    later = {"type": "auction", "reserve": {"low": 1}}

    def rewrite(content, **changes):
        answer = json.loads(content) | {"priority": 3, **changes}
        answer["result"]["rows"][0] |= {"mechanism": later, "tie_break": "median"}
        return json.dumps(answer).encode()

    proxy.rewrite = rewrite
    job = client.job(job)
    assert (job.priority, job.result.rows[0].mechanism.reserve) == (3, {"low": 1})
    assert job.result.rows[0].mechanism.model_dump() == later
    proxy.rewrite = lambda content: rewrite(content, kind="forecast", status="superseded")
    job = client.wait(job)
    assert type(job.result) is models.Answer
    assert job.result.rows[0]["mechanism"] == later


def test_an_async_wait_leaves_the_loop_free_and_can_be_cancelled(api, equilibrium_id):
    async def main():
        async with AsyncClient(api.url) as client:
            job = await client.submit("optimize", timed_search(600))
            waiting = asyncio.create_task(client.wait(job))
            quotes = await asyncio.gather(*(client.quote(equilibrium_id, 1, 400) for _ in range(9)))
            assert waiting.cancel()
            await asyncio.wait([waiting])
            await client.cancel(job)
            return {round(quote.price) for quote in quotes}

    assert asyncio.run(main()) == {2220}


def test_a_job_can_be_pickled(client):
    job = client.wait(client.submit("solve", small_solve()))
    copy = pickle.loads(pickle.dumps(job))
    assert (copy, type(copy.result)) == (job, models.SolveResult)


def test_a_request_may_be_a_file_but_not_its_name(client):
    path = ROOT / "examples" / "solve.json"
    with path.open("rb") as file:
        jobs = [client.submit("solve", each) for each in (path, file, path.read_text())]
    assert len({client.wait(job).result.equilibrium_id for job in jobs}) == 1
    with pytest.raises(ValueError, match="pass Path"):
        client.submit("solve", str(path))
