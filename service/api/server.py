"""One API process."""

import gc
import logging
import socket

import uvicorn
from starlette.types import ASGIApp

from service.api.app import create_app
from service.api.backend import Backend
from service.launcher.listening import url_of
from service.settings import ApiSettings
from worker.logs import log

# Longer than a load balancer's usual 60 s, so that it is the one to close an idle connection.
_KEEP_ALIVE_SECONDS = 75
_SHUTDOWN_SECONDS = 5


def server_config(app: ASGIApp) -> uvicorn.Config:
    return uvicorn.Config(
        app,
        ws="none",
        lifespan="on",
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
    )


def run_api(settings: ApiSettings, listener: socket.socket) -> None:
    """Answer requests until SIGTERM or Ctrl-C."""
    backend = Backend(settings)

    class Server(uvicorn.Server):
        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            backend.waiting_room.close()
            await super().shutdown(sockets)

    server = Server(server_config(create_app(backend)))
    gc.freeze()  # A full collection over the imported libraries would pause every request.
    log(logging.INFO, "API started", url=url_of(listener))
    server.run([listener])
