"""Stable names for equilibria."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress

from solver.errors import InputError
from solver.spec import excerpt
from worker.errors import NotFoundError, UnknownFormatError
from worker.store import equilibria
from worker.store.connections import AsyncConnection
from worker.store.formats import ALIAS_FORMAT, require_known_format

NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$"
KEY = "upshare:aliases"


def is_name(text: str) -> bool:
    return bool(re.fullmatch(NAME_PATTERN, text)) and not text.lower().startswith("eq_")


def target_of(stored: bytes | str) -> str:
    record = json.loads(stored)
    require_known_format(record["format"], ALIAS_FORMAT, "alias")
    return str(record["equilibrium_id"])


def _missing(name: str) -> NotFoundError:
    return NotFoundError(f"There is no alias {excerpt(name)}.")


class Aliases:
    def __init__(self, connection: AsyncConnection) -> None:
        self._redis = connection

    async def put(self, name: str, equilibrium_id: str) -> None:
        if not is_name(name):
            raise InputError(
                "An alias is up to 64 letters, digits, dots, hyphens and underscores. "
                "It starts with a letter or digit, and not with 'eq_'.",
                ("name",),
            )
        record = json.dumps({"format": ALIAS_FORMAT, "equilibrium_id": equilibrium_id})
        if not await self._redis.run("put_alias", name, equilibria.checked(equilibrium_id), record):
            raise equilibria.missing(equilibrium_id)

    async def get(self, name: str) -> str:
        stored = await self._redis.command("HGET", KEY, name)
        if stored is None:
            raise _missing(name)
        return target_of(stored)

    async def get_many(self, names: Sequence[str]) -> dict[str, str]:
        """The targets of those of these aliases that exist, and that this release can read."""
        stored = await self._redis.command("HMGET", KEY, *names)
        targets = {}
        for name, record in zip(names, stored, strict=True):
            with suppress(UnknownFormatError):
                if record:
                    targets[name] = target_of(record)
        return targets

    async def all(self) -> dict[str, str]:
        stored = await self._redis.command("HGETALL", KEY)
        return {name.decode(): target_of(stored[name]) for name in sorted(stored)}

    async def delete(self, name: str) -> None:
        if not await self._redis.command("HDEL", KEY, name):
            raise _missing(name)
