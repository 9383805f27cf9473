"""`upshare backup` and `upshare restore`."""

import itertools
import json
import threading
from concurrent.futures import ThreadPoolExecutor
from zipfile import ZipFile

import pytest

from solver.errors import UpshareError
from tests.harness.command import refusal, upshare
from tests.harness.deployment import Deployment
from tests.harness.requests import ROOT, example, small_solve, wide_solve
from worker.settings import Settings
from worker.store.backup import restore_backup, write_backup
from worker.store.connections import Connection


def answers(api, ref):
    path = f"/v1/equilibria/{ref}"
    sale = {"trade": 2, "amount": 1_000_003}
    responses = (
        api.get(path),
        api.get(f"{path}/strategies"),
        api.post(f"{path}/settlement", json=sale),
    )
    valuation = responses[1].json()["support"][-1]
    quote = api.get(f"{path}/quote", params={"player": 1, "valuation": valuation})
    return [each.raise_for_status().content for each in (*responses, quote)]


def connect(deployment):
    return Connection(Settings(redis_url=deployment.redis.url, redis_timeout_seconds=30))


def test_a_backup_taken_under_load_gives_the_same_answers_from_an_empty_redis(deploy, tmp_path):
    source, target, file = deploy(), deploy(), tmp_path / "backup"
    api, _ = source.api(), source.worker()
    earlier = api.solved(small_solve(0.1), alias="live")
    requests = {"live": small_solve(0.2), "tree": example("solve-tree"), "wide": wide_solve(0)}
    refs = [earlier, *requests, *(api.solved(each, name) for name, each in requests.items())]
    never_aliased = api.solved(small_solve(0.3))
    done = threading.Event()

    def move_an_alias_and_delete_what_it_named():
        old = api.solved(small_solve(0.4), alias="moving")
        for step in itertools.takewhile(lambda _: not done.is_set(), itertools.count(1)):
            new = api.solved(small_solve(0.4 + step / 1e5), alias="moving")
            api.delete(f"/v1/equilibria/{old}").raise_for_status()
            old = new

    api.solved(small_solve(0.4), alias="moving")
    with ThreadPoolExecutor() as pool:
        load = pool.submit(move_an_alias_and_delete_what_it_named)
        try:
            assert "Saved 4 aliases" in upshare("backup", file, "--redis-url", source.redis.url)
        finally:
            done.set()
        load.result()
    assert "Restored 4 aliases" in upshare("restore", file, "--redis-url", target.redis.url)

    restored = target.api()
    for ref in refs:
        assert answers(restored, ref) == answers(api, ref)
    assert restored.quote("moving").is_success
    assert never_aliased not in restored.stored_ids()
    assert {each["expires_at"] for each in restored.get("/v1/equilibria").json()["items"]} == {None}


def test_an_alias_that_moves_during_a_backup_is_saved_with_its_new_equilibrium(deploy, tmp_path):
    source, target = deploy(), deploy()
    api, _ = source.api(), source.worker()
    old = api.solved(small_solve(0.1), alias="live")
    moves = []

    class Overtaken(Connection):
        def command(self, *words):
            if words[0] == "HGET" and not moves:
                moves.append(api.solved(small_solve(0.2), alias="live"))
                api.delete(f"/v1/equilibria/{old}").raise_for_status()
            return super().command(*words)

    write_backup(Overtaken(connect(source).settings), tmp_path / "backup")
    restore_backup(connect(target), tmp_path / "backup")
    assert [target.api().quote("live").json()["equilibrium_id"]] == moves


@pytest.fixture(scope="module")
def backup(tmp_path_factory):
    """A file with the alias `live`, for `small_solve()`."""
    file = tmp_path_factory.mktemp("backup") / "backup"
    with Deployment() as source:
        source.worker()
        source.api().solved(small_solve(), alias="live")
        write_backup(connect(source), file)
    return file


def test_a_restore_into_a_live_deployment_names_what_it_moves_and_deletes_nothing(deploy, backup):
    deployment = deploy()
    api, _ = deployment.api(), deployment.worker()
    saved = api.solved(small_solve())
    newer = api.solved(small_solve(0.9), alias="live")
    api.solved(small_solve(0.9), alias="other")
    output = upshare("restore", backup, "--redis-url", deployment.redis.url)
    assert f"Moved the alias live from {newer} to {saved}." in output
    listed = api.get("/v1/equilibria").json()["items"]
    assert {each["equilibrium_id"]: (each["aliases"], each["expires_at"]) for each in listed} == {
        saved: (["live"], None),
        newer: (["other"], None),
    }


def rewritten(backup, file, change_manifest=lambda manifest: manifest, leave_out="nothing"):
    with ZipFile(backup) as old, ZipFile(file, "w") as new:
        for name in old.namelist():
            if name == "manifest.json":
                new.writestr(name, json.dumps(change_manifest(json.loads(old.read(name)))))
            elif not name.endswith(leave_out):
                new.writestr(name, old.read(name))


def flip_a_bit(backup, file):
    rewritten(backup, file)
    file.write_bytes(file.read_bytes().replace(b'"states"', b'"stateS"'))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda backup, file: None, "No such file"),
        (lambda backup, file: file.touch(), "damaged"),
        (lambda backup, file: file.write_bytes(backup.read_bytes()[:-30]), "damaged"),
        (flip_a_bit, "damaged"),
        (lambda backup, file: rewritten(backup, file, leave_out="/layout"), "damaged"),
        (lambda backup, file: rewritten(backup, file, lambda m: m | {"equilibria": {}}), "damaged"),
        (lambda backup, file: rewritten(backup, file, lambda m: {"format": 2}), "later release"),
    ],
)
def test_a_bad_file_restores_nothing(deploy, backup, tmp_path, spoil, words):
    deployment = deploy()
    spoil(backup, tmp_path / "spoilt")
    with pytest.raises(UpshareError, match=words):
        restore_backup(connect(deployment), tmp_path / "spoilt")
    assert deployment.redis.client.dbsize() == 0


def test_a_backup_that_fails_leaves_the_last_one_as_it_was(deploy, tmp_path):
    deployment, file = deploy(), tmp_path / "backup"
    file.write_text("yesterday's")
    deployment.redis.kill()
    assert "cannot be reached" in refusal("backup", file, "--redis-url", deployment.redis.url)
    assert "is not running" in refusal("backup", file, cwd=tmp_path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["yesterday's"]


def test_a_backup_of_format_1_restores(deploy):
    deployment = deploy()
    restore_backup(connect(deployment), ROOT / "tests" / "formats" / "backup-1.zip")
    api = deployment.api()
    for alias, price, amounts in (
        ("chain", 2220, [160, 240, 600]),
        ("open", 2323.41944, [100, 200, 700]),
    ):
        path = f"/v1/equilibria/{alias}"
        quote = api.get(f"{path}/quote?player=1&valuation=400").json()
        split = api.post(f"{path}/settlement", json={"trade": 3, "amount": 1000}).json()
        assert quote["price"] == pytest.approx(price)
        assert [payout["amount"] for payout in split["payouts"]] == amounts
