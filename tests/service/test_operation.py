"""Metrics and logs."""

from datetime import datetime

from tests.harness.processes import eventually
from tests.harness.requests import small_solve, timed_search, wide_solve


def test_any_process_reports_the_totals_of_all(deploy):
    deployment = deploy()
    apis = [deployment.api(), deployment.api()]
    deployment.worker(queues="solve")
    for api in apis:
        api.result("solve", small_solve())
        api.submit("optimize", timed_search(1))
        api.get("/no/such/route")
    solves = {"route": "/v1/jobs/solve"}
    for api in apis:
        eventually(lambda api=api: api.metric("upshare_requests_total", status="404") == 2)
        assert api.metric("upshare_requests_total", method="POST", status="200", **solves) == 2
        assert api.metric("upshare_request_duration_seconds_bucket", le="64.0", **solves) == 2
        assert api.metric("upshare_jobs_total", kind="solve", status="succeeded") == 2
        assert api.metric("upshare_job_duration_seconds_count", kind="solve") == 2
        assert api.metric("upshare_queue_depth", queue="search") == 2
        assert api.metric("upshare_workers") == 1
        assert "/no/such" not in api.get("/metrics").text


def test_a_request_id_follows_its_job_into_the_worker(deploy):
    deployment = deploy()
    api, worker = deployment.api(), deployment.worker()
    response = api.post("/v1/jobs/solve", json=small_solve(), headers={"X-Request-ID": "order-7"})
    [ended] = eventually(lambda: worker.lines("Job ended"))
    [request] = eventually(lambda: api.process.lines("Request"))
    assert response.headers["x-request-id"] == request["request_id"] == "order-7"
    assert (ended["request_id"], ended["job_id"]) == ("order-7", response.json()["id"])


def test_a_users_text_cannot_forge_a_line_of_the_log(service):
    api = service.api()
    response = api.get('/x%0A{"message":"Forged"}%1B[2J', headers={"X-Request-ID": '"} {'})
    [line] = eventually(lambda: api.process.lines("Request"))
    assert line["path"] == '/x\n{"message":"Forged"}\x1b[2J'
    assert response.headers["x-request-id"].isalnum()
    assert not api.process.lines("Forged")


def test_the_metrics_give_the_stored_bytes_and_the_age_of_the_oldest_waiting_job(deploy):
    deployment = deploy()
    api, redis = deployment.api(), deployment.redis.client
    deployment.worker(queues="solve")
    before = api.metric("upshare_stored_bytes")
    api.solved(wide_solve(0))
    assert api.metric("upshare_stored_bytes") > before + 9_000_000
    assert api.metric("upshare_storage_limit_bytes") == redis.info("memory")["maxmemory"]

    oldest, _ = (api.submit("optimize", timed_search(1)) for _ in range(2))
    redis.hincrby(f"upshare:job:{oldest}", "created_at", -3_600_000)
    age = "upshare_oldest_waiting_job_seconds"
    assert api.metric(age, queue="search") // 3600 == 1
    assert api.metric(age, queue="solve") == 0


def test_equilibria_are_listed_by_page_with_their_sizes_and_aliases(deploy):
    deployment = deploy()
    api, redis, _ = deployment.api(), deployment.redis.client, deployment.worker()
    assert api.get("/v1/equilibria").json() == {"items": [], "next_cursor": None}
    ids = [api.solved(small_solve(alpha / 10)) for alpha in range(3)]
    wide = api.solved(wide_solve(0), alias="b")
    api.put("/v1/aliases/a", json={"equilibrium_id": wide})
    redis.mset({f"another-program:{number}": "" for number in range(10_000)})
    expiry = redis.pexpiretime(f"upshare:equilibrium:{ids[0]}")

    first = api.get("/v1/equilibria?limit=2").json()
    second = api.get(f"/v1/equilibria?limit=2&cursor={first['next_cursor']}").json()
    listed = {each["equilibrium_id"]: each for each in first["items"] + second["items"]}
    assert (list(listed), second["next_cursor"]) == (sorted([*ids, wide]), None)
    assert (listed[wide]["aliases"], listed[wide]["expires_at"]) == (["a", "b"], None)
    assert listed[wide]["bytes"] == sum(map(len, redis.hvals(f"upshare:equilibrium:{wide}")))
    assert listed[ids[0]]["aliases"] == []
    assert round(datetime.fromisoformat(listed[ids[0]]["expires_at"]).timestamp() * 1000) == expiry
    assert redis.pexpiretime(f"upshare:equilibrium:{ids[0]}") == expiry
    for query in ("cursor=*", "limit=0", "limit=1001"):
        assert api.get(f"/v1/equilibria?{query}").status_code == 422
