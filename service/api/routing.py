"""Routers whose endpoints take the request and give the response."""

from collections.abc import Awaitable
from typing import Any

from fastapi import APIRouter
from fastapi.routing import APIRoute
from pydantic_core import to_json
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from service.api.reading import JSON


class _DirectRoute(APIRoute):
    """Skips FastAPI's parameters and dependencies, which take longer than a quote does."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.app = self._answer

    async def _answer(self, scope: Scope, receive: Receive, send: Send) -> None:
        response = await self.endpoint(Request(scope, receive, send))
        await response(scope, receive, send)


class Shortcut:
    """Middleware that takes one GET route past FastAPI's own layers, a tenth of a quote's time."""

    def __init__(self, app: ASGIApp, route: APIRoute) -> None:
        self._app = app
        self._route = route

    def __call__(self, scope: Scope, receive: Receive, send: Send) -> Awaitable[None]:
        route = self._route
        if scope.get("method") == "GET" and (match := route.path_regex.match(scope["path"])):
            scope["route"] = route
            scope["path_params"] = match.groupdict()
            return route.app(scope, receive, send)
        return self._app(scope, receive, send)


def make_router(tag: str) -> APIRouter:
    return APIRouter(
        tags=[tag], route_class=_DirectRoute, generate_unique_id_function=lambda route: route.name
    )


def json_response(content: object) -> Response:
    return Response(to_json(content), media_type=JSON)
