"""The least that FastAPI and Celery can do, for the service to be measured against.

`python -m benchmarks.empty_servers api DESCRIPTOR` or `… worker REDIS_SOCKET`.
"""

import socket
import sys

import uvicorn
from celery import Celery
from fastapi import FastAPI

from service.api.server import server_config


def empty_celery(redis_socket: str) -> Celery:
    url = f"redis+socket://{redis_socket}"
    app = Celery("empty", broker=url, backend=url)
    app.conf.worker_pool_start_method = "fork"

    @app.task(name="nothing")
    def nothing():
        pass

    return app


def empty_api() -> FastAPI:
    app = FastAPI()

    @app.get("/")
    async def nothing():
        return {}

    return app


def main() -> None:
    role, place = sys.argv[1:]
    if role == "api":
        uvicorn.Server(server_config(empty_api())).run([socket.socket(fileno=int(place))])
    else:
        empty_celery(place).Worker(concurrency=2, quiet=True, without_mingle=True).start()


if __name__ == "__main__":
    main()
