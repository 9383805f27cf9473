"""What happens around every request: its id, the access check, errors, the log and the counters.

One plain ASGI middleware does all of it, since each further layer would slow every quote.
"""

import logging
import re
from random import getrandbits
from time import perf_counter

from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.api.access import Access
from service.api.metrics import RequestCounters
from service.api.problems import error_response, problem_response
from solver.errors import UpshareError
from worker.logs import log

_REQUEST_ID = re.compile(rb"[A-Za-z0-9._-]{1,64}")
_PROBES = ("/healthz", "/readyz", "/metrics")
_CLIENT_LEFT = 499
_NO_SNIFFING = (b"x-content-type-options", b"nosniff")


class Gate:
    def __init__(self, app: ASGIApp, access: Access, counters: RequestCounters) -> None:
        self._app = app
        self._access = access
        self._counters = counters

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started, headers, method = perf_counter(), dict(scope["headers"]), scope["method"]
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
                message["headers"] = [*message["headers"], (b"x-request-id", raw_id), _NO_SNIFFING]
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

        seconds, route = perf_counter() - started, scope.get("route")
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
