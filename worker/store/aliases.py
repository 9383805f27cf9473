"""Stable names for equilibria."""

import json
import re

from solver.errors import InputError
from solver.spec import excerpt
from worker.errors import NotFoundError
from worker.store import equilibria
from worker.store.connections import AsyncConnection
from worker.store.records import FORMAT, check_format

NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$"
_KEY = "upshare:aliases"


def _target(stored: bytes) -> str:
    record = json.loads(stored)
    check_format(record["format"], "alias")
    return str(record["equilibrium_id"])


def _missing(name: str) -> NotFoundError:
    return NotFoundError(f"There is no alias {excerpt(name)}.")


class Aliases:
    def __init__(self, connection: AsyncConnection) -> None:
        self._redis = connection

    async def put(self, name: str, equilibrium_id: str) -> None:
        if not re.fullmatch(NAME_PATTERN, name) or name.lower().startswith("eq_"):
            raise InputError(
                "An alias is up to 64 letters, digits, dots, hyphens and underscores. "
                "It starts with a letter or digit, and not with 'eq_'.",
                ("name",),
            )
        record = json.dumps({"format": FORMAT, "equilibrium_id": equilibrium_id})
        if not await self._redis.run("put_alias", name, equilibria.checked(equilibrium_id), record):
            raise equilibria.missing(equilibrium_id)

    async def get(self, name: str) -> str:
        stored = await self._redis.command("HGET", _KEY, name)
        if stored is None:
            raise _missing(name)
        return _target(stored)

    async def all(self) -> dict[str, str]:
        stored = await self._redis.command("HGETALL", _KEY)
        return {name.decode(): _target(stored[name]) for name in sorted(stored)}

    async def delete(self, name: str) -> None:
        if not await self._redis.command("HDEL", _KEY, name):
            raise _missing(name)
