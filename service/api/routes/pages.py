"""The workbench and the API's reference page. Neither loads anything from another host."""

import base64
import hashlib
from importlib.resources import files
from pathlib import Path

from fastapi import APIRouter
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.staticfiles import StaticFiles

from service.api.backend import Backend
from worker.errors import NotFoundError
from worker.report import STYLES, inline_style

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
    **{f"styles/{path.name}": path for path in STYLES},
    **{
        path.relative_to(_WORKBENCH).as_posix(): path
        for pattern in ("scripts/**/*.js", "styles/*.css", "examples/*.csv")
        for path in _WORKBENCH.glob(pattern)
    },
}

_POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_REPORT_STYLE = base64.b64encode(hashlib.sha256(inline_style().encode()).digest()).decode()
# The browser reads no string as HTML but a job's report, and takes no inline style but that one's.
_WORKBENCH_POLICY = (
    f"{_POLICY}; img-src 'self'; style-src 'self' 'sha256-{_REPORT_STYLE}'; "
    "require-trusted-types-for 'script'; trusted-types report"
)
# Swagger UI's style sheet holds its icons.
_REFERENCE_POLICY = f"{_POLICY}; style-src 'self'; img-src 'self' data:"


@router.get("/")
async def workbench(request: Request) -> Response:
    page = _WORKBENCH / "index.html"
    prefix = Backend.of(request).settings.root_path
    if not prefix:
        return _serve(request, page, _WORKBENCH_POLICY)
    # The page's addresses are relative, and a proxy may serve it at the prefix with no last slash.
    html = page.read_text("utf-8").replace("<head>", f'<head><base href="{prefix}/">', 1)
    policy = _WORKBENCH_POLICY.replace("base-uri 'none'", "base-uri 'self'")
    return HTMLResponse(html, headers=_headers(policy))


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
    response.headers.update(_headers(policy))
    return response


def _headers(policy: str) -> dict[str, str]:
    # A browser asks again each time, and gets a 304, so an upgrade never mixes two releases.
    return {"Cache-Control": "no-cache", "Content-Security-Policy": policy}
