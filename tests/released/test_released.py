"""What was written against a release keeps working."""

import sys
from pathlib import Path

from tests.harness.command import shell
from tests.released.surface import surface

HERE = Path(__file__).parent
#: That position is called `mechanism`, and takes the same values. `shares=` works as a keyword.
RENAMED = {"solver.solve(shares at 1)", "solver.continuous.solve_continuous(shares at 1)"}


def test_a_program_written_against_the_first_release_runs(deploy, tmp_path):
    deployment = deploy(lease_seconds=10)
    api = deployment.api()
    deployment.worker()
    output = shell(f"'{sys.executable}' '{HERE / 'program.py'}' {api.url}", cwd=tmp_path)
    assert output == "All as in release 1.0.\n"


def test_every_released_name_parameter_flag_setting_and_field_is_still_there(api):
    released = set((HERE / "surface-1.0.txt").read_text().splitlines())
    assert sorted(released - RENAMED - surface(api.url)) == []
