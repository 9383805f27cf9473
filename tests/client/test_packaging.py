"""The client as it is shipped: alone, and inside the whole package."""

import shutil
import sys
import tomllib
import zipfile
from email import message_from_bytes

from packaging.requirements import Requirement

from tests.harness.command import shell
from tests.harness.requests import ROOT

TYPED_PROGRAM = """
from typing import assert_type
from upshare import AsyncClient, Client, models

job = Client("").wait(Client("").submit("solve", {}))
assert_type(job.result, models.SolveResult | None)
Client("").quote("a", 1, payed=1)  # type: ignore[call-arg]

async def main(client: AsyncClient) -> None:
    job = await client.wait(await client.submit("advise", b"", options={"levels": 9}))
    assert_type(job.result, models.AdviseResult | None)
    assert_type(await client.quote("a", 1, paid=1), models.Quote)
"""


def build(project, folder):
    shell(f"'{sys.executable}' -m hatchling build -t wheel -d '{folder}'", cwd=project)
    [wheel] = folder.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        return wheel, {name: archive.read(name) for name in archive.namelist()}


def test_both_wheels_hold_the_same_client_and_alone_it_needs_two_packages(tmp_path):
    wheel, alone = build(ROOT / "client", tmp_path / "alone")
    _, whole = build(ROOT, tmp_path / "whole")
    [metadata] = (message_from_bytes(alone[name]) for name in alone if name.endswith("/METADATA"))
    needed = {Requirement(each).name for each in metadata.get_all("Requires-Dist")}
    assert needed == {"httpx", "pydantic"}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert metadata["Version"] == project["version"]
    code = {name: content for name, content in alone.items() if ".dist-info/" not in name}
    assert code == {name: content for name, content in whole.items() if name.startswith("upshare/")}
    assert "upshare/py.typed" in code

    shutil.unpack_archive(wheel, tmp_path / "site", "zip")
    (tmp_path / "site" / "program.py").write_text(TYPED_PROGRAM)
    shell(f"'{sys.executable}' -m mypy --strict program.py", cwd=tmp_path / "site")
