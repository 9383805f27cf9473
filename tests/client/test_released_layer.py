"""`service.client`, which gives the client the types and errors of release 1.0."""

import signal
import socket
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from service import client as upshare
from service.client import Client
from solver import Settlement
from tests.harness.processes import eventually
from tests.harness.requests import example, small_solve


@pytest.fixture
def client(api):
    with Client(api.url) as client:
        yield client


def test_from_a_search_to_a_settlement(client):
    model = example("solve")["model"]
    model["transition"] = np.array(model["transition"])
    found = client.wait(client.submit("optimize", {"model": model, "max_evaluations": 200})).result
    request = {"model": model, "mechanism": found.mechanism, "tie_break": found.tie_break}
    solved = client.wait(client.submit("solve", request)).result
    assert solved.metrics.social_welfare == found.value
    client.set_alias("v1.0", solved.equilibrium_id)
    quote = client.quote("v1.0", player=0, valuation=100, decimals=2)
    assert quote.equilibrium_id == solved.equilibrium_id
    assert quote.offers[0].price == quote.price > 0
    assert client.settle(quote.equilibrium_id, 1, 2**70 + 1).payouts == {0: 2**70 + 1}


def test_a_whole_float_settles(api, client):
    equilibrium_id = api.result("solve", example("solve"))["equilibrium_id"]
    assert client.settle(equilibrium_id, 2, 222000.0) == Settlement({0: 88_800, 1: 133_200}, 0)


def test_a_proxys_refusal_has_its_status_and_is_still_caught_as_unreachable(proxy):
    proxy.error_pages = [413]
    with Client(proxy.url) as client, pytest.raises(upshare.RequestError, match="413") as refusal:
        client.job("any")
    assert refusal.value.problem.status == 413
    assert isinstance(refusal.value, upshare.UnreachableError)


def test_errors_are_typed(service, client):
    with pytest.raises(upshare.RequestError) as refusal:
        client.submit("solve", small_solve(2))
    assert refusal.value.problem.errors[0].pointer == "/mechanism/alpha"
    with pytest.raises(upshare.MissingError, match=r"no alias '\.\.'"):
        client.quote("..", 0, 1)
    with pytest.raises(upshare.JobFailedError, match="resales"):
        client.wait(client.submit("fit", b"item,price,date\na,1,2026-01-01\n"))
    keyed = service.api(api_keys="right")
    with Client(keyed.url, "wrong") as stranger, pytest.raises(upshare.AccessError):
        stranger.job("any")


def test_a_server_that_is_not_there_is_unreachable():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        url = f"http://me:secret@127.0.0.1:{reserved.getsockname()[1]}"
        with Client(url, retries=1) as client, pytest.raises(upshare.UnreachableError) as error:
            client.job("any")
    assert "secret" not in str(error.value)


def test_a_submit_is_retried_through_an_outage_and_makes_one_job(deploy):
    deployment = deploy(redis_timeout_seconds=0.2)
    api = deployment.api()
    api.get("/v1/jobs")
    # A frozen server takes in the first try, and runs it on waking, after the API has given up.
    deployment.redis.signal(signal.SIGSTOP)
    with Client(api.url, retries=0) as client, pytest.raises(upshare.BusyError):
        client.job("job_" + "0" * 24)
    with Client(api.url) as client, ThreadPoolExecutor() as pool:
        submitted = pool.submit(client.submit, "solve", small_solve())
        eventually(lambda: len(api.process.lines("Request")) > 2)
        deployment.redis.signal(signal.SIGCONT)
        job = submitted.result()
    assert [each["id"] for each in api.get("/v1/jobs").json()["items"]] == [job.id]


def test_any_text_serves_as_an_idempotency_key(client):
    ids = [
        client.submit("solve", small_solve(), idempotency_key=key).id for key in ("é ", "é ", "é")
    ]
    assert ids[0] == ids[1] != ids[2]
