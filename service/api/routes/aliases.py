"""Stable names for equilibria."""

from starlette.requests import Request
from starlette.responses import Response

from service.api import examples
from service.api.backend import Backend
from service.api.openapi import Json, answer, json_body, operation, parameter
from service.api.reading import read_small_json
from service.api.routing import json_response, make_router
from service.schemas import Alias, AliasList, AliasRequest
from worker.requests.validation import validate
from worker.store.aliases import NAME_PATTERN

router = make_router("Aliases")

_NAME = parameter(
    "path", "name", "It may not start with `eq_`.", pattern=NAME_PATTERN, examples=["production"]
)


def _about_one(status: int, described: Json, body: Json | None = None) -> Json:
    return operation({status: described}, parameters=[_NAME], body=body, problems=["not-found"])


@router.put(
    "/v1/aliases/{name}",
    **_about_one(200, answer(Alias, "The alias."), json_body(AliasRequest, examples.ALIAS)),
)
async def put_alias(request: Request) -> Response:
    """Make an alias, or move it. An equilibrium that has ever had one does not expire."""
    backend = Backend.of(request)
    name = request.path_params["name"]
    target = validate(AliasRequest, await read_small_json(request, backend.settings))
    await backend.aliases.put(name, target.equilibrium_id)
    backend.targets.remember(name, target.equilibrium_id)
    return json_response(Alias(name=name, equilibrium_id=target.equilibrium_id))


@router.get("/v1/aliases/{name}", **_about_one(200, answer(Alias, "The alias.")))
async def get_alias(request: Request) -> Response:
    """Where an alias points."""
    name = request.path_params["name"]
    target = await Backend.of(request).aliases.get(name)
    return json_response(Alias(name=name, equilibrium_id=target))


@router.delete("/v1/aliases/{name}", **_about_one(204, answer(None, "Deleted.")))
async def delete_alias(request: Request) -> Response:
    """Delete an alias. Its equilibrium stays."""
    backend = Backend.of(request)
    name = request.path_params["name"]
    await backend.aliases.delete(name)
    backend.targets.forget(name)
    return Response(status_code=204)


@router.get("/v1/aliases", **operation({200: answer(AliasList, "The aliases.")}))
async def list_aliases(request: Request) -> Response:
    """Every alias, by name."""
    targets = await Backend.of(request).aliases.all()
    items = [Alias(name=name, equilibrium_id=target) for name, target in targets.items()]
    return json_response(AliasList(items=items))
