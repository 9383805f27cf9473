"""The embedded Redis's append-only files: cutting a torn tail, and explaining other damage.

A manifest lists a snapshot and then files of commands, of which only the last is still written to.
A power cut can leave that one ending in part of a command, zeros or garbage. Nothing there was
acknowledged, since Redis answers only after a write has reached the disk.
"""

import logging
import mmap
import os
import re
import shlex
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from service.errors import StartError
from worker.logs import log

_FOLDER = "appendonlydir"
_COMMAND_HEAD = re.compile(rb"\*([1-9][0-9]{0,9})\r\n")
_ARGUMENT_HEAD = re.compile(rb"\$([0-9]{1,12})\r\n")
_ANY_COMMAND = re.compile(rb"\*[1-9][0-9]{0,9}\r\n\$[0-9]{1,2}\r\n[A-Za-z]+\r\n")
_ABOUT_DAMAGE = re.compile(r"(?i)rdb|manifest|bad file format|unknown command|doesn.t exist")
_BEGIN = b"*1\r\n$5\r\nmulti\r\n"
_COMMIT = b"*1\r\n$4\r\nexec\r\n"


@dataclass(frozen=True)
class _Damage:
    sound_bytes: int
    """The length of the whole commands and transactions that come before it."""
    is_tail: bool
    """No command follows it."""


def command_file_bytes(data_dir: Path) -> int:
    """The size of the file that Redis appends to."""
    file = _last_command_file(data_dir)
    return file.stat().st_size if file else 0


def remove_unfinished_rewrites(data_dir: Path) -> None:
    """A server that is killed while it compacts its files leaves the partial result behind."""
    for file in data_dir.glob("temp-rewriteaof-*.aof"):
        file.unlink()


def cut_torn_tail(data_dir: Path, read_all: bool = False) -> bool:
    """Cut a torn tail, keeping a copy of the file as it was. True if there was one.

    Reading a large file takes seconds, so without `read_all` one whose last line is whole is taken
    to be sound.
    """
    file = _last_command_file(data_dir)
    if file is None or (not read_all and _ends_a_line(file)):
        return False
    damage = _find_damage(file)
    if damage is None or not damage.is_tail:
        return False
    copy = data_dir / f"torn-{datetime.now(UTC):%Y%m%dT%H%M%S.%f}-{file.name}"
    cut_bytes = file.stat().st_size - damage.sound_bytes
    try:
        shutil.copyfile(file, copy)
        with copy.open("rb") as written:
            os.fsync(written.fileno())
        os.truncate(file, damage.sound_bytes)
    except OSError as error:
        copy.unlink(missing_ok=True)
        raise StartError(
            f"{file} has a torn end, and a copy cannot be kept before it is cut: {error.strerror}. "
            f"Make room, or cut it with: {_truncation(file, damage)}"
        ) from None
    log(
        logging.WARNING,
        "Cut a torn write from the end of Redis's append-only file",
        file=str(file),
        offset=damage.sound_bytes,
        cut_bytes=cut_bytes,
        copy=str(copy),
    )
    return True


def explain_damage(data_dir: Path, complaints: Sequence[str]) -> str | None:
    """What to do about files that Redis would not load. None if it failed for another reason.

    `complaints` are the warnings that the server logged as it failed.
    """
    file = _last_command_file(data_dir)
    if file and (damage := _find_damage(file)):
        lost = file.stat().st_size - damage.sound_bytes
        copy = shlex.join(["cp", str(file), str(data_dir / f"damaged-{file.name}")])
        return (
            f"{file} is damaged after byte {damage.sound_bytes:,}. To start with what came before, "
            f"and lose the {lost:,} bytes of later changes, run: "
            f"{copy} && {_truncation(file, damage)}"
        )
    folder = data_dir / _FOLDER
    reason = next(filter(_ABOUT_DAMAGE.search, complaints), None)
    if reason and folder.exists():
        aside = data_dir / f"damaged-{datetime.now(UTC):%Y%m%dT%H%M%S}"
        return (
            f"Redis cannot load {folder} ({reason}). To start empty, and then bring back a backup "
            f"with `upshare restore`, run: {shlex.join(['mv', str(folder), str(aside)])}"
        )
    return None


def _truncation(file: Path, damage: _Damage) -> str:
    return shlex.join(["truncate", "-s", str(damage.sound_bytes), str(file)])


def _last_command_file(data_dir: Path) -> Path | None:
    folder = data_dir / _FOLDER
    try:
        manifest = (folder / "appendonly.aof.manifest").read_text(errors="replace")
    except OSError:
        return None
    names = re.findall(r"^file ([\w.]+) seq \d+ type i\b", manifest, re.MULTILINE)
    return folder / names[-1] if names and (folder / names[-1]).is_file() else None


def _ends_a_line(file: Path) -> bool:
    with file.open("rb") as opened:
        opened.seek(max(file.stat().st_size - 2, 0))
        return opened.read() == b"\r\n"


def _find_damage(file: Path) -> _Damage | None:
    if file.stat().st_size == 0:
        return None
    with file.open("rb") as opened, mmap.mmap(opened.fileno(), 0, prot=mmap.PROT_READ) as data:
        sound_bytes = 0
        position = 0
        in_transaction = False
        while end := _end_of_command(data, position):
            if end - position <= len(_BEGIN):
                command = data[position:end].lower()
                in_transaction = command == _BEGIN or (in_transaction and command != _COMMIT)
            position = end
            if not in_transaction:
                sound_bytes = position
        if sound_bytes == len(data):
            return None
        return _Damage(sound_bytes, is_tail=not _ANY_COMMAND.search(data, position + 1))


def _end_of_command(data: mmap.mmap, start: int) -> int | None:
    """Where the command at `start` ends. None unless a whole one is there."""
    head = _COMMAND_HEAD.match(data, start)
    if head is None:
        return None
    position = head.end()
    for _ in range(int(head[1])):
        argument = _ARGUMENT_HEAD.match(data, position)
        if argument is None:
            return None
        position = argument.end() + int(argument[1]) + 2
        if data[position - 2 : position] != b"\r\n":
            return None
    return position
