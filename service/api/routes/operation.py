"""What orchestrators and monitors ask. None of it needs a key."""

from prometheus_client import CONTENT_TYPE_LATEST
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from service.api.backend import Backend
from service.api.metrics import scrape
from service.api.openapi import problem_answers
from service.api.routing import json_response, make_router
from service.schemas import Health, Readiness
from worker.errors import UnavailableError
from worker.store.census import take_census

router = make_router("Operation")


@router.get("/healthz", response_model=Health)
async def health(request: Request) -> Response:
    """200 while this process runs."""
    return json_response(Health(status="ok"))


@router.get("/readyz", response_model=Readiness, responses=problem_answers("unavailable"))
async def readiness(request: Request) -> Response:
    """200 while Redis takes new jobs and a worker is there to run them. A 503 says why not."""
    backend = Backend.of(request)
    census = await take_census(backend.redis)
    if fault := census.write_refusal or backend.misconfiguration:
        raise UnavailableError(str(fault))
    if not any(census.workers.values()):
        raise UnavailableError("No worker is running yet.")
    return json_response(Readiness(status="ready", workers=census.workers))


@router.get("/metrics", response_class=PlainTextResponse)
async def metrics(request: Request) -> Response:
    """Prometheus metrics for the whole deployment, so scrape one address only."""
    backend = Backend.of(request)
    return Response(await scrape(backend.redis, backend.counters), media_type=CONTENT_TYPE_LATEST)
