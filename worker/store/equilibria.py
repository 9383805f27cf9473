"""Stored equilibria: workers write them, and the API reads and deletes them."""

import re
from itertools import chain

from solver.spec import excerpt
from worker.errors import ConflictError, FullError, NoRoomError, NotFoundError, UnavailableError
from worker.results import EquilibriumDetails
from worker.store.connections import AsyncConnection, Connection, milliseconds
from worker.store.records import EquilibriumRecord, check_format

_STAGING_MILLISECONDS = 60_000
_FIELDS_PER_COMMAND = 4
_ID = re.compile(r"eq_[0-9a-f]{32}")


def find_details(connection: Connection, equilibrium_id: str) -> EquilibriumDetails | None:
    """Counts as a use."""
    ttl = milliseconds(connection.settings.equilibrium_ttl_seconds)
    version, details = connection.run("use_equilibrium", equilibrium_id, ttl, "details")
    if version is None:
        return None
    check_format(version, "equilibrium")
    return EquilibriumDetails.model_validate_json(details)


def save(connection: Connection, record: EquilibriumRecord, token: str) -> None:
    """Readers see the whole equilibrium or none of it. `token` is the writer's own."""
    fields = list(record.fields())
    ttl = milliseconds(connection.settings.equilibrium_ttl_seconds)
    for written in range(0, len(fields), _FIELDS_PER_COMMAND):
        batch = fields[written : written + _FIELDS_PER_COMMAND]
        publish_as = record.details.equilibrium_id if batch[-1] is fields[-1] else ""
        header = (token, written, _STAGING_MILLISECONDS, publish_as, ttl)
        try:
            if not connection.run("stage", *header, *chain.from_iterable(batch)):
                raise UnavailableError("Redis lost part of an equilibrium while it was written.")
        except FullError:
            if not connection.command("UNLINK", f"upshare:staging:{token}"):
                raise
            size = sum(len(value) for _, value in fields)
            raise NoRoomError(f"Redis has no room for an equilibrium of {size:,} bytes") from None


def missing(equilibrium_id: str) -> NotFoundError:
    return NotFoundError(
        f"There is no equilibrium {excerpt(equilibrium_id)}. If it expired, solve its game again."
    )


def checked(equilibrium_id: str) -> str:
    """Only what has the form of an id may become part of a key's name."""
    if not _ID.fullmatch(equilibrium_id):
        raise missing(equilibrium_id)
    return equilibrium_id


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
        version, *values = await self._redis.run(
            "use_equilibrium", checked(equilibrium_id), self._ttl, *fields
        )
        if version is None:
            raise missing(equilibrium_id)
        check_format(version, "equilibrium")
        return list(values)

    async def delete(self, equilibrium_id: str) -> None:
        outcome = await self._redis.run("delete_equilibrium", checked(equilibrium_id))
        if isinstance(outcome, bytes):
            raise ConflictError(
                f"The alias {outcome.decode()!r} names this equilibrium. Move or delete it first."
            )
        if not outcome:
            raise missing(equilibrium_id)
