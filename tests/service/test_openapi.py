"""The OpenAPI document tells the truth. FUZZ_EXAMPLES=2000 makes a long run of the fuzzer."""

import os
import sys
from pathlib import Path

from tests.harness.command import shell
from tests.harness.requests import example

CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_headers_conformance,response_schema_conformance"
)


def operations(api):
    for path, methods in api.get("/openapi.json").json()["paths"].items():
        yield from ((method, path, operation) for method, operation in methods.items())


def test_every_operation_and_parameter_is_described(api):
    for _, path, operation in operations(api):
        assert operation["description"], path
        assert all(parameter["description"] for parameter in operation.get("parameters", ())), path


def test_every_example_works(api):
    ref, tried = api.result("solve", example("solve"))["equilibrium_id"], 0
    for method, path, operation in operations(api):
        for media_type, body in operation.get("requestBody", {}).get("content", {}).items():
            headers = {"Content-Type": media_type, "Prefer": "wait=60"}
            keyword = "json" if media_type == "application/json" else "content"
            for content in [{keyword: each["value"]} for each in body.get("examples", {}).values()]:
                if "aliases" in path:
                    content["json"]["equilibrium_id"] = ref
                url = path.format(ref=ref, name="example")
                answer = api.request(method, url, headers=headers, **content)
                assert answer.is_success, answer.text
                if path.startswith("/v1/jobs/"):
                    job = api.ended(answer.json()["id"])
                    assert job["status"] == "succeeded", job
                tried += 1
    assert tried >= 10


def test_schemathesis_finds_no_500_and_no_answer_outside_the_schema(deploy, tmp_path):
    deployment = deploy(lease_seconds=10, max_search_seconds=0.2, max_work=2e8, log_level="info")
    api, _ = deployment.api(), deployment.worker()
    equilibrium_id = api.result("solve", example("solve"))["equilibrium_id"]
    api.put("/v1/aliases/production", json={"equilibrium_id": equilibrium_id})
    (tmp_path / "schemathesis.toml").write_text(
        '[[operations]]\ninclude-path-regex = "quote|settlement|strategies"\n'
        f'parameters = {{ ref = "{equilibrium_id}" }}\n'
    )
    extent = "--max-examples 10 --seed 1 --phases fuzzing"
    if examples := os.getenv("FUZZ_EXAMPLES"):
        extent = f"--max-examples {examples}"
    report = shell(
        f"'{Path(sys.executable).with_name('schemathesis')}' run {api.url}/openapi.json "
        f"--checks {CHECKS} {extent} "
        "--generation-database none --suppress-health-check all --header 'Prefer: wait=5'",
        cwd=tmp_path,
    )
    print(report)
    assert not [line for role in deployment.roles for line in role.lines("Job failed")]
