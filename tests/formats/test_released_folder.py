"""A data folder that a release wrote, with jobs unfinished, opens whole under `upshare serve`."""

import json
import shutil
from pathlib import Path

import pytest

from tests.formats.record_folder import SALE
from tests.formats.test_formats import still_says
from tests.harness.command import serving, upshare


@pytest.mark.parametrize("release", ["1.0"])
def test_what_was_stored_answers_as_it_did_and_every_job_finishes(release, tmp_path):
    archive = Path(__file__).with_name(f"folder-{release}.tar.xz")
    shutil.unpack_archive(archive, tmp_path, filter="data")
    recorded = json.loads((tmp_path / "recorded.json").read_text())
    with serving("--data-dir", tmp_path, "--lease-seconds", 3) as api:
        for path, answer in recorded["answers"].items():
            assert still_says(api.get(path).json(), answer), path
        settlement = api.post("/v1/equilibria/live/settlement", json=SALE).json()
        assert still_says(settlement, recorded["settlement"])
        assert settlement["equilibrium_id"] in api.stored_ids()
        assert "1 alias and 2 equilibria" in upshare(
            "backup", tmp_path / "b", "--data-dir", tmp_path
        )

        # Each queued job repeats a request that the release had already answered.
        for queued, answered in recorded["queued"].items():
            job, earlier = api.ended(queued), api.job(answered)
            assert (job["status"], job["attempts"]) == ("succeeded", 1)
            if job["kind"] == "fit":
                assert still_says(job["result"]["model"], earlier["result"]["model"])
            elif job["kind"] != "optimize":  # A better search may find another rule.
                assert still_says(job["result"], earlier["result"])
        search = api.ended(recorded["running"])
        assert (search["status"], search["attempts"]) == ("succeeded", 2)
