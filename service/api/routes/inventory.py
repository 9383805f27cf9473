"""The equilibria that are stored, for an operator who needs room."""

from collections import defaultdict
from datetime import datetime
from typing import Annotated

from pydantic import Field, field_validator
from starlette.requests import Request
from starlette.responses import Response

from service.api.backend import Backend
from service.api.openapi import answer, operation, query_parameters
from service.api.reading import read_query
from service.api.routing import json_response, make_router
from solver.spec import Spec
from worker.results import Answer
from worker.store.equilibria import is_id

router = make_router("Equilibria")


class EquilibriaQuery(Spec):
    limit: Annotated[int, Field(ge=1, le=1000)] = 50
    """The most equilibria on a page."""
    cursor: str | None = None
    """The `next_cursor` of the page before."""

    @field_validator("cursor")
    @classmethod
    def _check_cursor(cls, cursor: str | None) -> str | None:
        if cursor is not None and not is_id(cursor):
            raise ValueError("Must be the next_cursor of the page before")
        return cursor


class StoredEquilibrium(Answer):
    """What an equilibrium takes up, and what keeps it."""

    equilibrium_id: str
    bytes: int
    """The size of its record in Redis."""
    aliases: list[str]
    """The aliases that point to it."""
    expires_at: datetime | None
    """When it goes unless it is used. Null for one that has had an alias, and so stays."""


class EquilibriumPage(Answer):
    """Equilibria, in the order of their ids."""

    items: list[StoredEquilibrium]
    next_cursor: str | None
    """Null on the last page."""


@router.get(
    "/v1/equilibria",
    **operation(
        {200: answer(EquilibriumPage, "One page.")}, parameters=query_parameters(EquilibriaQuery)
    ),
)
async def list_equilibria(request: Request) -> Response:
    """Every stored equilibrium, with its size and aliases. Listing one does not count as a use."""
    backend = Backend.of(request)
    query = read_query(request, EquilibriaQuery)
    listings, cursor = await backend.equilibria.page(query.limit, query.cursor)
    names = defaultdict(list)
    for name, target in (await backend.aliases.all()).items():
        names[target].append(name)
    items = [
        StoredEquilibrium(
            equilibrium_id=each.equilibrium_id,
            bytes=each.size,
            aliases=names[each.equilibrium_id],
            expires_at=each.expires_at,
        )
        for each in listings
    ]
    return json_response(EquilibriumPage(items=items, next_cursor=cursor))
