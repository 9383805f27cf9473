"""What any release stored opens, whole, in this one."""

import base64
import json
from pathlib import Path

import pytest

from tests.harness.deployment import Deployment
from worker.store.records import FORMAT


@pytest.fixture(params=range(1, FORMAT + 1))
def stored(request):
    return json.loads(Path(__file__).with_name(f"format-{request.param}.json").read_text())


@pytest.fixture
def restored(stored):
    with Deployment(lease_seconds=1) as deployment:
        for command in stored["commands"]:
            words = [base64.b64decode(w["base64"]) if isinstance(w, dict) else w for w in command]
            deployment.redis.client.execute_command(*words)
        yield deployment


def still_says(answer, recorded):
    """A later release may add fields, and nothing else."""
    if isinstance(recorded, dict):
        return all(still_says(answer[name], value) for name, value in recorded.items())
    if isinstance(recorded, list):
        return all(still_says(*pair) for pair in zip(answer, recorded, strict=True))
    return answer == recorded


def test_jobs_equilibria_and_aliases_answer_as_they_did(stored, restored):
    api = restored.api()
    for path, recorded in stored["answers"].items():
        assert still_says(api.get(path).json(), recorded), path
    split = api.post("/v1/equilibria/matrix/settlement", json={"trade": 3, "amount": 1000}).json()
    assert [payout["amount"] for payout in split["payouts"]] == [95, 190, 285]
    earlier = stored["idempotent"]
    headers = {"Idempotency-Key": earlier["key"]}
    again = api.post("/v1/jobs/solve", json=earlier["request"], headers=headers)
    assert again.json()["id"] == earlier["id"]


def test_unfinished_jobs_finish_and_a_search_goes_on_from_its_checkpoint(stored, restored):
    *queued, search = stored["unfinished"]
    saved = json.loads(restored.redis.client.hget(f"upshare:job:{search}", "checkpoint"))
    api, _ = restored.api(), restored.worker()
    assert {api.ended(job_id)["status"] for job_id in queued} == {"succeeded"}
    found = api.ended(search)["result"]
    assert found["evaluations"] > saved["evaluations"]
    assert list(found["history"][1].values()) == saved["history"][1]
    assert found["value"] >= saved["history"][-1][1] - 1e-9


def test_a_record_from_a_later_release_is_left_for_a_process_that_can_read_it(stored, restored):
    path = next(iter(stored["answers"]))
    restored.redis.client.hset(f"upshare:job:{path.rpartition('/')[2]}", "format", FORMAT + 1)
    response = restored.api().get(path)
    assert response.status_code == 503
    assert "later release" in response.json()["detail"]
