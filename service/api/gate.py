"""What happens around every request: its id, the access check, errors, the log and the counters.

One plain ASGI middleware does all of it, since each further layer would slow every quote.
"""

import logging
import re
from collections.abc import Iterable, Mapping
from random import getrandbits
from time import perf_counter

from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.api.access import Access
from service.api.bodies import BodyBudget, IncomingBody, has_body
from service.api.metrics import RequestCounters
from service.api.problems import error_response, problem_response
from service.settings import ApiSettings
from solver.errors import UpshareError
from worker.logs import log

_REQUEST_ID = re.compile(rb"[A-Za-z0-9._-]{1,64}")
_PROBES = ("/healthz", "/readyz", "/metrics")
_CLIENT_LEFT = 499
_NO_SNIFFING = (b"x-content-type-options", b"nosniff")


class Gate:
    def __init__(
        self, app: ASGIApp, settings: ApiSettings, counters: RequestCounters, paths: Iterable[str]
    ) -> None:
        """`paths` are those of the application's routes."""
        self._app = app
        self._access = Access(settings)
        self._budget = BodyBudget(settings.max_bytes_in_flight)
        self._counters = counters
        self._prefix = settings.root_path
        self._sections = {_section(path) for path in paths}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        if self._prefix:
            scope["path"] = self._without_prefix(scope["path"])
        headers = dict(scope["headers"])
        if not has_body(headers):
            await self._answer(scope, headers, receive, send)
            return
        body = scope["state"]["body"] = IncomingBody(self._budget, headers, receive, send)
        try:
            await self._answer(scope, headers, body.receive, body.send)
        finally:
            body.release()
        await body.finish()

    def _without_prefix(self, path: str) -> str:
        """Some proxies strip the prefix and some leave it, and it may itself be a path of ours."""
        if not f"{path}/".startswith(f"{self._prefix}/"):
            return path
        rest = path.removeprefix(self._prefix) or "/"
        is_ours_whole = _section(path) in self._sections and _section(rest) not in self._sections
        return path if is_ours_whole else rest

    async def _answer(
        self, scope: Scope, headers: Mapping[bytes, bytes], receive: Receive, send: Send
    ) -> None:
        started = perf_counter()
        method = scope["method"]
        given = headers.get(b"x-request-id")
        raw_id = given if given and _REQUEST_ID.fullmatch(given) else b"%016x" % getrandbits(64)
        request_id = scope["state"]["request_id"] = raw_id.decode()
        if method == "HEAD":
            scope = {**scope, "method": "GET"}  # The server's own copy makes it drop the body.
        status = _CLIENT_LEFT

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                sent = self._with_prefix(message["headers"]) if self._prefix else message["headers"]
                message["headers"] = [*sent, (b"x-request-id", raw_id), _NO_SNIFFING]
            await send(message)

        try:
            self._access.check(scope, headers)
            await self._app(scope, receive, send_marked)
        except ClientDisconnect:
            pass
        except UpshareError as error:
            await error_response(error)(scope, receive, send_marked)
        except Exception as error:
            log(logging.ERROR, "Request failed", error=error, request_id=request_id)
            if status == _CLIENT_LEFT:
                detail = f"The log has the details, under the request id {request_id}."
                await problem_response("internal-error", detail)(scope, receive, send_marked)

        seconds = perf_counter() - started
        route = scope.get("route")
        self._counters.count(method, route.path if route else "none", status, seconds)
        log(
            logging.DEBUG if scope["path"] in _PROBES else logging.INFO,
            "Request",
            request_id=request_id,
            method=method,
            path=scope["path"][:200],
            status=status,
            milliseconds=round(seconds * 1000, 2),
        )

    def _with_prefix(self, headers: Iterable[tuple[bytes, bytes]]) -> list[tuple[bytes, bytes]]:
        return [
            (name, self._prefix.encode() + value if name == b"location" else value)
            for name, value in headers
        ]


def _section(path: str) -> str:
    """A path's first segment, such as `v1` or `docs`."""
    return path[1:].partition("/")[0]
