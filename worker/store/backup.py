"""Backups of what cannot be made again: the aliases, and the equilibria that have had one.

Format 1 is a ZIP archive, whose checksums show any damage:

    manifest.json   {"format": 1, "created_at", "aliases": {name: stored record},
                     "equilibria": {id: [the names of its fields]}}
    ID/FIELD        one field of an equilibrium, as stored: see `records.py`
"""

import json
import os
import secrets
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from pydantic import BaseModel

from solver.errors import InputError
from worker.errors import UnavailableError
from worker.store import aliases, equilibria
from worker.store.connections import Connection
from worker.store.formats import require_known_format

BACKUP_FORMAT = 1
_MANIFEST = "manifest.json"
_SIGNS_OF_DAMAGE = (BadZipFile, zlib.error, EOFError, RuntimeError, KeyError, TypeError, ValueError)


class _Manifest(BaseModel):
    format: int
    created_at: datetime
    aliases: dict[str, str]
    equilibria: dict[str, list[str]]


@dataclass(frozen=True)
class BackupContents:
    aliases: int
    equilibria: int
    moved: dict[str, tuple[str, str]] = field(default_factory=dict)
    """For a restore: the aliases that pointed elsewhere, with their old and new equilibria."""


def write_backup(redis: Connection, file: Path) -> BackupContents:
    """Safe while the service runs. The aliases are those of one moment, each with its equilibrium.

    An earlier file of this name is replaced only by a whole backup.
    """
    with _replacing(file) as draft, ZipFile(draft, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        copied: dict[str, list[str]] = {}
        gone: set[str] = set()
        while True:
            stored = redis.command("HGETALL", aliases.KEY)
            records = {name.decode(): record.decode() for name, record in sorted(stored.items())}
            targets = {aliases.target_of(record) for record in records.values()}
            # A target that was gone before the aliases were read was evicted, and stays gone.
            expected = targets - gone
            for equilibrium_id in sorted((_kept_for_ever(redis) | expected) - gone - set(copied)):
                if names := _copy(redis, equilibrium_id, archive):
                    copied[equilibrium_id] = names
                else:
                    gone.add(equilibrium_id)
            # Otherwise an alias has moved meanwhile, and its old equilibrium was deleted.
            if expected <= set(copied):
                break
        records = {
            name: each for name, each in records.items() if aliases.target_of(each) in copied
        }
        manifest = _Manifest(
            format=BACKUP_FORMAT, created_at=datetime.now(UTC), aliases=records, equilibria=copied
        )
        archive.writestr(_MANIFEST, manifest.model_dump_json())
    return BackupContents(len(records), len(copied))


def restore_backup(redis: Connection, file: Path) -> BackupContents:
    """Add a backup's equilibria and set its aliases. Nothing is deleted, and a repeat is harmless.

    The whole file is checked before anything is written, and the aliases are set last.
    """
    manifest = _read_manifest(file)
    with ZipFile(file) as archive:
        token = secrets.token_hex(12)
        for equilibrium_id, names in manifest.equilibria.items():
            if not redis.run("keep_equilibrium", equilibrium_id):
                fields = [(name, archive.read(f"{equilibrium_id}/{name}")) for name in names]
                equilibria.save(redis, equilibrium_id, fields, token, job_id=None)
    moved = {}
    for name, record in manifest.aliases.items():
        target = aliases.target_of(record)
        before = redis.command("HGET", aliases.KEY, name)
        if not redis.run("put_alias", name, target, record):
            raise UnavailableError(f"{target} was deleted during the restore. Run it again.")
        if before and aliases.target_of(before) != target:
            moved[name] = (aliases.target_of(before), target)
    return BackupContents(len(manifest.aliases), len(manifest.equilibria), moved)


def _kept_for_ever(redis: Connection) -> set[str]:
    kept = set()
    cursor = None
    while cursor != 0:
        cursor, keys = redis.command(*equilibria.scan_command(cursor or 0))
        ids = [equilibria.id_of(key) for key in keys]
        for equilibrium_id, (_, expiry) in zip(
            ids, redis.run("describe_equilibria", *ids), strict=True
        ):
            if expiry == equilibria.NEVER:
                kept.add(equilibrium_id)
    return kept


def _copy(redis: Connection, equilibrium_id: str, archive: ZipFile) -> list[str] | None:
    """The names of the fields copied. None if the equilibrium has been deleted."""
    key = equilibria.KEY_PREFIX + equilibrium_id
    names = sorted(name.decode() for name in redis.command("HKEYS", key) if name != b"only_for")
    # A field at a time, since one long command would hold up every other client.
    for name in names:
        value = redis.command("HGET", key, name)
        if value is None:
            return None
        archive.writestr(f"{equilibrium_id}/{name}", value)
    return names or None


@contextmanager
def _replacing(file: Path) -> Iterator[Path]:
    """A path to write to, which takes the file's place once it is on disk."""
    if file.exists() and not file.is_file():
        raise InputError(f"Cannot write {file}: it is not an ordinary file.")
    try:
        descriptor, name = tempfile.mkstemp(prefix=f".{file.name}.", dir=file.resolve().parent)
        draft = Path(name)
        try:
            yield draft
            os.fsync(descriptor)
            draft.replace(file.resolve())
        finally:
            os.close(descriptor)
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {file}: {error.strerror}.") from None


def _read_manifest(file: Path) -> _Manifest:
    """The manifest of a file that has been checked from end to end."""
    try:
        with ZipFile(file) as archive:
            text = archive.read(_MANIFEST)
            require_known_format(json.loads(text)["format"], BACKUP_FORMAT, "backup")
            manifest = _Manifest.model_validate_json(text)
            _check_whole(archive, manifest)
            return manifest
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.") from None
    except _SIGNS_OF_DAMAGE:
        detail = f"{file} is damaged, or is not from `upshare backup`. Nothing was restored."
        raise InputError(detail) from None


def _check_whole(archive: ZipFile, manifest: _Manifest) -> None:
    listed = {f"{each}/{name}" for each, names in manifest.equilibria.items() for name in names}
    sound = (
        archive.testzip() is None
        and listed <= set(archive.namelist())
        and all(
            equilibria.is_id(each) and "format" in names
            for each, names in manifest.equilibria.items()
        )
        and all(aliases.is_name(name) for name in manifest.aliases)
        and all(
            aliases.target_of(each) in manifest.equilibria for each in manifest.aliases.values()
        )
    )
    if not sound:
        raise BadZipFile
