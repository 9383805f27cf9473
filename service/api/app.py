"""The FastAPI application."""

import os
from functools import cache
from importlib.metadata import version

from fastapi import FastAPI
from fastapi.routing import APIRoute
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from service.api.backend import Backend
from service.api.gate import Gate
from service.api.openapi import build_document
from service.api.problems import problem_response
from service.api.routes import aliases, equilibria, inventory, jobs, operation, pages, payouts
from service.api.routing import Shortcut
from solver.spec import excerpt

_ROUTERS = (
    equilibria.router,
    jobs.router,
    payouts.router,
    aliases.router,
    inventory.router,
    operation.router,
    pages.router,
)
_TAGS = {
    "Jobs": "Work that takes time. A job that was accepted always ends, with one result.",
    "Equilibria": "Solved games. They never change, and answer at once.",
    "Payouts": "Who is paid what from a ledger of sales and refunds.",
    "Aliases": "Stable names for a backend to quote from.",
    "Operation": "Health and metrics.",
}
_DESCRIPTION = """What each participant in a data marketplace should charge and pay, when part of
every sale is passed to earlier sellers, and which rule for sharing is best.

Post a model and a mechanism to `/v1/jobs/solve` with `Prefer: wait=10`. Then ask the result's
`equilibrium_id` for quotes and settlements. Errors are RFC 9457 problems."""


def create_app(backend: Backend) -> FastAPI:
    # Left on, FastAPI looks for OpenTelemetry at each request, in a tenth of a quote's time.
    traced = any("OTEL_" in name for name in os.environ)
    app = FastAPI(
        title="Upshare",
        version=version("upshare"),
        description=_DESCRIPTION,
        openapi_tags=[{"name": name, "description": text} for name, text in _TAGS.items()],
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        telemetry={"tracing": traced, "metrics": traced, "logs": traced},
        lifespan=backend.running,
        exception_handlers={404: _no_route, 405: _wrong_method},
    )
    # Not `include_router`, which would match every request twice.
    app.router.routes[:0] = [route for router in _ROUTERS for route in router.routes]
    prefix = backend.settings.root_path
    servers = {"servers": [{"url": prefix}]} if prefix else {}
    app.openapi = cache(lambda: build_document(app) | servers)  # type: ignore[method-assign]
    paths = [route.path for route in app.routes if isinstance(route, Route)]
    routes = {route.name: route for route in app.routes if isinstance(route, APIRoute)}
    app.add_middleware(Shortcut, routes["get_quote"])
    app.add_middleware(Gate, backend.settings, backend.counters, paths)
    return app


async def _no_route(request: Request, _: Exception) -> Response:
    path = excerpt(request.scope["path"])
    docs = f"{Backend.of(request).settings.root_path}/docs"
    return problem_response("not-found", f"There is no route {path}. {docs} lists them.")


async def _wrong_method(request: Request, _: Exception) -> Response:
    routes = [route for route in request.app.routes if isinstance(route, APIRoute)]
    matching = [route for route in routes if route.path_regex.match(request.scope["path"])]
    methods = {method for route in matching for method in route.methods or ()} or {"GET"}
    allowed = ", ".join(sorted(methods))
    detail = f"This route takes {allowed}."
    return problem_response("method-not-allowed", detail, headers={"Allow": allowed})
