"""Routers whose endpoints take the request and give the response."""

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import APIRouter
from fastapi.routing import APIRoute
from pydantic_core import to_json
from starlette.requests import Request
from starlette.responses import Response

from service.api.reading import JSON


class _DirectRoute(APIRoute):
    """Skips FastAPI's search for parameters, which takes longer than a quote does."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        return self.endpoint


def make_router(tag: str) -> APIRouter:
    return APIRouter(
        tags=[tag], route_class=_DirectRoute, generate_unique_id_function=lambda route: route.name
    )


def json_response(content: object) -> Response:
    return Response(to_json(content), media_type=JSON)
