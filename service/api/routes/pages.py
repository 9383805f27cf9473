"""The workbench and the API's reference page. Neither loads anything from another host."""

from importlib.resources import files

from fastapi import APIRouter
from fastapi.openapi.docs import get_swagger_ui_html
from starlette.responses import FileResponse, Response

from worker.errors import NotFoundError

router = APIRouter(include_in_schema=False)

_SWAGGER = files("fastapi_swagger") / "resources"
_ASSETS = {
    name: _SWAGGER / name
    for name in ("swagger-ui-bundle.js", "swagger-ui.css", "favicon-32x32.png")
}


@router.get("/docs")
async def reference() -> Response:
    return get_swagger_ui_html(
        openapi_url="openapi.json",
        title="Upshare API",
        swagger_js_url="assets/swagger-ui-bundle.js",
        swagger_css_url="assets/swagger-ui.css",
        swagger_favicon_url="assets/favicon-32x32.png",
        swagger_ui_parameters={"validatorUrl": None},
    )


@router.get("/assets/{name}")
async def asset(name: str) -> Response:
    if name not in _ASSETS:
        raise NotFoundError("There is no such asset.")
    return FileResponse(str(_ASSETS[name]))
