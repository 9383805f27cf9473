"""Metrics and logs."""

from prometheus_client.parser import text_string_to_metric_families

from tests.harness.processes import eventually
from tests.harness.requests import small_solve, timed_search


def metric(api, name, **labels):
    families = text_string_to_metric_families(api.get("/metrics").text)
    samples = [each for family in families for each in family.samples if each.name == name]
    return sum(each.value for each in samples if labels.items() <= each.labels.items())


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
        eventually(lambda api=api: metric(api, "upshare_requests_total", status="404") == 2)
        assert metric(api, "upshare_requests_total", method="POST", status="200", **solves) == 2
        assert metric(api, "upshare_request_duration_seconds_bucket", le="64.0", **solves) == 2
        assert metric(api, "upshare_jobs_total", kind="solve", status="succeeded") == 2
        assert metric(api, "upshare_job_duration_seconds_count", kind="solve") == 2
        assert metric(api, "upshare_queue_depth", queue="search") == 2
        assert metric(api, "upshare_workers") == 1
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
