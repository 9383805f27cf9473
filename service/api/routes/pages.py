"""The workbench and the API's reference page. Neither loads anything from another host."""

from importlib.resources import files
from pathlib import Path

from fastapi import APIRouter
from starlette.requests import Request
from starlette.responses import Response
from starlette.staticfiles import StaticFiles

from worker.errors import NotFoundError

router = APIRouter(include_in_schema=False)

_WORKBENCH = Path(str(files("service") / "workbench"))
_SWAGGER = Path(str(files("fastapi_swagger") / "resources"))
_CHARTKICK = Path(str(files("chartkick") / "django" / "static" / "chartkick"))
# A request picks from this table, so it never becomes part of a path.
_ASSETS = {
    "chart.js": _CHARTKICK / "Chart.bundle.js",
    "swagger-ui.js": _SWAGGER / "swagger-ui-bundle.js",
    "swagger-ui.css": _SWAGGER / "swagger-ui.css",
    "icon.svg": _WORKBENCH / "icon.svg",
    **{f"scripts/{path.name}": path for path in _WORKBENCH.glob("scripts/*.js")},
    **{f"styles/{path.name}": path for path in _WORKBENCH.glob("styles/*.css")},
}

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
# With no trusted types, the browser refuses to read any string as HTML.
_WORKBENCH_POLICY = (
    f"{_POLICY}; img-src 'self'; require-trusted-types-for 'script'; trusted-types 'none'"
)
# Swagger UI's style sheet holds its icons.
_REFERENCE_POLICY = f"{_POLICY}; img-src 'self' data:"


@router.get("/")
async def workbench(request: Request) -> Response:
    return _serve(request, _WORKBENCH / "index.html", _WORKBENCH_POLICY)


@router.get("/docs")
async def reference(request: Request) -> Response:
    return _serve(request, _WORKBENCH / "reference.html", _REFERENCE_POLICY)


@router.get("/assets/{name:path}")
async def asset(request: Request, name: str) -> Response:
    if name not in _ASSETS:
        raise NotFoundError("There is no such asset.")
    return _serve(request, _ASSETS[name], _POLICY)


def _serve(request: Request, path: Path, policy: str) -> Response:
    response = StaticFiles().file_response(path, path.stat(), request.scope)
    # A browser asks again each time, and gets a 304, so an upgrade never mixes two releases.
    response.headers.update({"Cache-Control": "no-cache", "Content-Security-Policy": policy})
    return response
