"""The OpenAPI document serves other people's tools. `make clients` installs them and runs this."""

import json
import os
import shutil
import sys
from pathlib import Path

import pytest

from tests.harness.command import shell
from tests.harness.requests import ROOT, small_solve

HERE = Path(__file__).parent
GENERATOR = ROOT / ".venv" / "generator" / "bin"
SALES = ROOT / "examples" / "sales.csv"

pytestmark = pytest.mark.skipif(
    not (ROOT / ".venv" / "generators.installed").exists(), reason="Run `make clients` first."
)


@pytest.fixture
def run(api, tmp_path):
    """Runs commands in a folder that holds the document and both programs."""
    (tmp_path / "openapi.json").write_bytes(api.get("/openapi.json").content)
    (tmp_path / "node_modules").symlink_to(HERE / "node_modules")
    for name in ("package.json", "program.py", "program.ts"):
        shutil.copy(HERE / name, tmp_path)
    environment = os.environ | {
        "PATH": f"{GENERATOR}:{HERE / 'node_modules' / '.bin'}:{os.environ['PATH']}",
        "REDOCLY_TELEMETRY": "off",
        "REDOCLY_SUPPRESS_UPDATE_NOTICE": "true",
    }
    return lambda script: shell(script, cwd=tmp_path, env=environment)


@pytest.fixture
def expected(api):
    solved = api.result("solve", small_solve())
    quote = api.get(f"/v1/equilibria/{solved['equilibrium_id']}/quote?player=0&valuation=1").json()
    return {"welfare": solved["metrics"]["social_welfare"], "price": quote["price"], "levels": 7}


def test_redocly_finds_no_error(run):
    report = json.loads(run("redocly lint openapi.json --format json"))
    assert report["totals"]["errors"] == 0


def test_a_typescript_client_type_checks_and_runs(api, run, expected):
    run("openapi-typescript openapi.json --default-non-nullable=false --output upshare.ts")
    run("tsc --strict --module nodenext --target es2022 --types node program.ts")
    assert json.loads(run(f"node program.js {api.url} '{SALES}'")) == expected


def test_a_python_client_has_every_route_and_type_checks_and_runs(api, run, expected, tmp_path):
    run(
        "openapi-python-client generate --path openapi.json --output-path generated "
        "--meta none --fail-on-warning"
    )
    paths = api.get("/openapi.json").json()["paths"]
    operations = {each["operationId"] for methods in paths.values() for each in methods.values()}
    assert operations <= {module.stem for module in tmp_path.glob("generated/api/*/*.py")}
    # That module is the generator's own template, the same for every document.
    (tmp_path / "mypy.ini").write_text("[mypy]\n[mypy-generated.client]\nignore_errors = true\n")
    run(f"'{sys.executable}' -m mypy --python-executable '{GENERATOR}/python' program.py generated")
    assert json.loads(run(f"python program.py {api.url} '{SALES}'")) == expected
