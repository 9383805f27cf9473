"""Stored equilibria: workers write them, and the API reads, lists and deletes them."""

import heapq
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import chain

from solver.spec import excerpt
from worker.errors import (
    ConflictError,
    FullError,
    NoRoomError,
    NotFoundError,
    ReadOnlyError,
    StoppedError,
    UnavailableError,
)
from worker.results import EquilibriumDetails
from worker.store.connections import AsyncConnection, Connection, milliseconds
from worker.store.formats import require_known_format
from worker.store.records import FORMAT, EquilibriumRecord

KEY_PREFIX = "upshare:equilibrium:"
_ID = re.compile(r"eq_[0-9a-f]{32}")
_KEYS_PER_SCAN = 2000
_STAGING_MILLISECONDS = 60_000
_FIELDS_PER_COMMAND = 4
# What Redis gives as the expiry of a key that has none, and of one that is gone.
NEVER = -1
_GONE = -2


def find_details(
    connection: Connection, equilibrium_id: str, job_id: str
) -> EquilibriumDetails | None:
    """What a job may reuse, which counts as a use. None also for a later release's record."""
    ttl = milliseconds(connection.settings.equilibrium_ttl_seconds)
    version, details = connection.run("use_equilibrium", equilibrium_id, ttl, job_id, "details")
    if version is None or int(version) > FORMAT:
        return None
    return EquilibriumDetails.model_validate_json(details)


def save(
    connection: Connection,
    equilibrium_id: str,
    fields: Sequence[tuple[str, bytes | memoryview]],
    token: str,
    job_id: str | None,
) -> None:
    """Store an equilibrium so that readers see all of it or none.

    `token` is the writer's own, and must hold the job's lease. With no job, the equilibrium is
    kept for ever.
    """
    ttl = milliseconds(connection.settings.equilibrium_ttl_seconds)
    for written in range(0, len(fields), _FIELDS_PER_COMMAND):
        batch = fields[written : written + _FIELDS_PER_COMMAND]
        publish_as = equilibrium_id if batch[-1] is fields[-1] else ""
        header = (job_id or "", token, written, _STAGING_MILLISECONDS, publish_as, ttl)
        try:
            outcome = connection.run("stage", *header, *chain.from_iterable(batch))
        except FullError:
            if not connection.command("UNLINK", f"upshare:staging:{token}"):
                raise
            size = sum(len(value) for _, value in fields)
            raise NoRoomError(f"Redis has no room for an equilibrium of {size:,} bytes") from None
        if outcome == b"lost":
            raise StoppedError
        if outcome == b"restart":
            raise UnavailableError("Redis lost part of an equilibrium while it was written.")


def missing(equilibrium_id: str) -> NotFoundError:
    return NotFoundError(
        f"There is no equilibrium {excerpt(equilibrium_id)}. If it expired, solve its game again."
    )


def scan_command(cursor: int) -> tuple[str | int, ...]:
    """One step of a walk over the keys of all equilibria. It starts and ends at cursor 0."""
    return ("SCAN", cursor, "MATCH", f"{KEY_PREFIX}*", "COUNT", _KEYS_PER_SCAN)


def id_of(key: bytes) -> str:
    return key.decode().removeprefix(KEY_PREFIX)


def is_id(text: str) -> bool:
    return _ID.fullmatch(text) is not None


def checked(equilibrium_id: str) -> str:
    """Only what has the form of an id may become part of a key's name."""
    if not is_id(equilibrium_id):
        raise missing(equilibrium_id)
    return equilibrium_id


def _expiry(stored: int) -> datetime | None:
    return None if stored == NEVER else datetime.fromtimestamp(stored / 1000, UTC)


@dataclass(frozen=True)
class Listing:
    """What Redis says of an equilibrium without reading it."""

    equilibrium_id: str
    size: int
    expires_at: datetime | None


class Equilibria:
    def __init__(self, connection: AsyncConnection) -> None:
        self._redis = connection
        self._ttl = milliseconds(connection.settings.equilibrium_ttl_seconds)

    async def load(self, equilibrium_id: str) -> EquilibriumRecord:
        details, layout, first = await self.use(equilibrium_id, "details", "layout", "0")
        data = bytearray(first)
        for index in range(1, EquilibriumRecord.count_chunks(layout)):
            [chunk] = await self.use(equilibrium_id, str(index))
            data += chunk
        return EquilibriumRecord.from_fields(details, layout, data)

    async def use(self, equilibrium_id: str, *fields: str) -> list[bytes]:
        """Put off the expiry, and read some fields."""
        key = KEY_PREFIX + checked(equilibrium_id)
        try:
            reply = await self._redis.run("use_equilibrium", equilibrium_id, self._ttl, "", *fields)
        except ReadOnlyError:
            # Quotes go on while the disk is full, or only a replica answers.
            reply = await self._redis.command("HMGET", key, "format", *fields)
        version, *values = reply
        if version is None:
            raise missing(equilibrium_id)
        require_known_format(version, FORMAT, "equilibrium")
        return list(values)

    async def page(self, limit: int, after: str | None) -> tuple[list[Listing], str | None]:
        """The first equilibria by id that come after one, and the cursor for the rest, if any."""
        ids = await self._first_ids(limit + 1, after or "")
        described = await self._redis.run("describe_equilibria", *ids[:limit])
        listings = [
            Listing(equilibrium_id, size, _expiry(expires))
            for equilibrium_id, (size, expires) in zip(ids[:limit], described, strict=True)
            if expires != _GONE
        ]
        return listings, ids[limit - 1] if len(ids) > limit else None

    async def _first_ids(self, count: int, after: str) -> list[str]:
        # The keys themselves are read, since an index would miss what expires and what release 1.0
        # stores.
        ids: list[str] = []
        cursor = 0
        while True:
            cursor, keys = await self._redis.command(*scan_command(cursor))
            found = {id_of(key) for key in keys}
            ids = heapq.nsmallest(count, {each for each in found if each > after} | set(ids))
            if not cursor:
                return ids

    async def delete(self, equilibrium_id: str) -> None:
        outcome = await self._redis.run("delete_equilibrium", checked(equilibrium_id))
        if isinstance(outcome, bytes):
            raise ConflictError(
                f"The alias {outcome.decode()!r} names this equilibrium. Move or delete it first."
            )
        if not outcome:
            raise missing(equilibrium_id)
