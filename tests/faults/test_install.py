"""The package as it is shipped: a wheel, beside its locked dependencies and nothing else."""

import re
import shutil
import sys
import venv
from importlib.metadata import distribution

import pytest
from packaging.requirements import Requirement

from tests.harness.command import serving, shell
from tests.harness.requests import ROOT, example


def install_runtime_dependencies(site):
    """Links to those of this environment, so that the test needs no network."""
    lock = (ROOT / "requirements" / "runtime.txt").read_text()
    for locked in map(Requirement, re.findall(r"^(\w.*) \\$", lock, re.MULTILINE)):
        if locked.marker is None or locked.marker.evaluate():
            installed = distribution(locked.name)
            for top in {file.parts[0] for file in installed.files} - {"..", "__pycache__"}:
                if not (site / top).exists():
                    (site / top).symlink_to(installed.locate_file(top))


def test_a_read_only_install_with_a_cold_cache_solves_and_quotes(tmp_path):
    venv.create(tmp_path / "venv", symlinks=True)
    [site] = tmp_path.glob("venv/lib/*/site-packages")
    install_runtime_dependencies(site)
    shell(f"'{sys.executable}' -m hatchling build -t wheel -d '{tmp_path}'", cwd=ROOT)
    [wheel] = tmp_path.glob("*.whl")
    shutil.unpack_archive(wheel, site, "zip")
    # A file in the place of the home and each cache folder stops root from writing there too.
    for module in list((site / "solver").rglob("__init__.py")):
        module.with_name("__pycache__").touch()
    command = [tmp_path / "venv/bin/python", "-m", "service"]

    with serving(command=command, env={"HOME": str(wheel)}, cwd=tmp_path) as api:
        solved = api.result("solve", example("solve"))
        quote = f"/v1/equilibria/{solved['equilibrium_id']}/quote?player=0&valuation=100"
        assert api.get(quote).json()["price"] == pytest.approx(640)
        assert all(api.get(page).is_success for page in ("/", "/docs", "/openapi.json"))
        api.process.terminate()  # While the search worker is still compiling.
        assert api.process.wait(30) == 0
        assert "Traceback" not in api.output.read_text()
    assert not list((site / "solver").rglob("*.nb[ic]"))
