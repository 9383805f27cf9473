"""The package as it is shipped: built, installed elsewhere, and run with nothing writable."""

import shutil
import sys
import tempfile
from pathlib import Path

from tests.harness.command import serving, shell
from tests.harness.requests import ROOT, example


def test_a_read_only_install_with_a_cold_cache_solves_and_quotes():
    with tempfile.TemporaryDirectory(dir="/tmp") as name:
        folder = Path(name)
        shell(f"'{sys.executable}' -m hatchling build -t wheel -d {folder}", cwd=ROOT)
        [wheel] = folder.glob("*.whl")
        installed, data = folder / "installed", folder / "data"
        shutil.unpack_archive(wheel, installed, "zip")
        data.mkdir()
        # A file in the place of each cache folder stops root from writing there too.
        for package in [installed / "solver", *installed.glob("solver/*/")]:
            (package / "__pycache__").touch()
        environment = {"PYTHONPATH": str(installed), "HOME": str(wheel)}
        found = shell(f"'{sys.executable}' -m site", env=environment, cwd=data)
        assert str(installed) in found.partition("site-packages")[0]
        command = [sys.executable, "-m", "service"]
        with serving("--data-dir", data, command=command, env=environment, cwd=data) as api:
            solved = api.result("solve", example("solve"))
            quote = f"/v1/equilibria/{solved['equilibrium_id']}/quote?player=0&valuation=100"
            assert api.get(quote).json()["price"] > 0
            assert all(api.get(page).is_success for page in ("/", "/docs", "/openapi.json"))
        assert not list(folder.rglob("*.nb[ic]"))
