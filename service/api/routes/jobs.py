"""Submit jobs, follow them, and end them."""

from contextlib import suppress

from starlette.requests import Request
from starlette.responses import Response

from service.api import examples
from service.api.backend import Backend
from service.api.openapi import Json, answer, json_body, operation, parameter, query_parameters
from service.api.problems import problem
from service.api.reading import (
    CSV,
    JSON,
    MOST_WAIT_SECONDS,
    declared_charset,
    preferred_wait,
    query_fields,
    read_body,
    read_query,
)
from service.api.routing import make_router
from service.schemas import AnyJob, JobPage, JobsQuery
from solver.errors import InputError
from solver.fitting import FitOptions
from worker.errors import NotFoundError, UnavailableError
from worker.kinds.base import Submission
from worker.requests.bodies import CompareRequest, OptimizeRequest, SolveRequest
from worker.store.jobs import JobRecord

router = make_router("Jobs")

_CANCEL_SECONDS = 2.0
_ID = parameter("path", "id", "The job's id.")
_PREFER = parameter(
    "header",
    "Prefer",
    f"`wait=S` holds the answer until the job ends, for S seconds ({MOST_WAIT_SECONDS} at most).",
    examples=["wait=10"],
)
_IDEMPOTENCY_KEY = parameter(
    "header", "Idempotency-Key", "Any unique text. Sending it again returns the same job."
)


def _submission(body: Json, *parameters: Json) -> Json:
    location = {"Location": {"description": "Where to poll.", "schema": {"type": "string"}}}
    answers = {
        202: answer(AnyJob, "The job is stored, and will end.", headers=location),
        200: answer(AnyJob, "The job ended within the time in `Prefer`.", headers=location),
    }
    parameters = (_PREFER, _IDEMPOTENCY_KEY, *parameters)
    return operation(answers, parameters=parameters, body=body, problems=["queue-full"])


def _about_one(status: int, described: Json, *parameters: Json) -> Json:
    problems = ["not-found", "conflict"] if status == 204 else ["not-found"]
    return operation({status: described}, parameters=[_ID, *parameters], problems=problems)


@router.post("/v1/jobs/solve", **_submission(json_body(SolveRequest, examples.SOLVE)))
async def solve(request: Request) -> Response:
    """Find the equilibrium of a model under a mechanism. Ask its `equilibrium_id` for quotes."""
    return await _submit(request, "solve", JSON, {})


@router.post("/v1/jobs/compare", **_submission(json_body(CompareRequest, examples.COMPARE)))
async def compare(request: Request) -> Response:
    """Solve one model under several mechanisms: what each gains on the first, and who loses."""
    return await _submit(request, "compare", JSON, {})


@router.post("/v1/jobs/optimize", **_submission(json_body(OptimizeRequest, examples.OPTIMIZE)))
async def optimize(request: Request) -> Response:
    """Search for the best mechanism. Poll for progress, and cancel to take the best so far."""
    return await _submit(request, "optimize", JSON, {})


@router.post(
    "/v1/jobs/fit",
    **_submission(
        {CSV: {"schema": {"type": "string"}, "example": examples.FIT}},
        *query_parameters(FitOptions),
    ),
)
async def fit(request: Request) -> Response:
    """Estimate a `discrete` model from a CSV file with one row for each sale."""
    options = query_fields(request)
    # Many clients say UTF-8 whatever the file holds, and detection finds it when it is true.
    if (charset := declared_charset(request)) and charset not in ("utf-8", "utf8"):
        options.setdefault("encoding", charset)
    return await _submit(request, "fit", CSV, options)


@router.get(
    "/v1/jobs",
    **operation({200: answer(JobPage, "One page.")}, parameters=query_parameters(JobsQuery)),
)
async def list_jobs(request: Request) -> Response:
    """Jobs, newest first."""
    query = read_query(request, JobsQuery)
    jobs, cursor = await Backend.of(request).jobs.page(query.status, query.limit, query.cursor)
    following = b'"%d"' % cursor if cursor else b"null"
    body = b'{"items":[%s],"next_cursor":%s}' % (b",".join(map(_as_json, jobs)), following)
    return Response(body, media_type=JSON)


@router.get("/v1/jobs/{id}", **_about_one(200, answer(AnyJob, "The job."), _PREFER))
async def get_job(request: Request) -> Response:
    """A job, with its progress or its result. `Retry-After` is set until it has ended."""
    room = Backend.of(request).waiting_room
    return _respond(await room.wait(request.path_params["id"], preferred_wait(request)))


@router.post("/v1/jobs/{id}/cancel", **_about_one(200, answer(AnyJob, "The job.")))
async def cancel_job(request: Request) -> Response:
    """Stop a job. A search keeps its best result so far; a job that has ended is unchanged."""
    backend = Backend.of(request)
    job = await backend.jobs.cancel(request.path_params["id"])
    return _respond(await _linger(backend, job, max(preferred_wait(request), _CANCEL_SECONDS)))


@router.delete("/v1/jobs/{id}", **_about_one(204, answer(None, "Deleted.")))
async def delete_job(request: Request) -> Response:
    """Delete a job that has ended. Its equilibria stay."""
    await Backend.of(request).jobs.delete(request.path_params["id"])
    return Response(status_code=204)


async def _submit(
    request: Request, kind: str, media_type: str, options: dict[str, str]
) -> Response:
    backend, seconds = Backend.of(request), preferred_wait(request)
    body = await read_body(request, media_type, backend.settings.max_body_bytes, "max_body_bytes")
    if media_type == JSON and query_fields(request):
        raise InputError("This route takes no query. Put options in the body, and wait in Prefer.")
    key = request.headers.get("idempotency-key")
    job = await backend.intake.submit(
        kind, Submission(body, options), key, request.state.request_id
    )
    job = await _linger(backend, job, seconds)
    response = _respond(job, 200 if seconds and job.ended else 202)
    response.headers["Location"] = f"/v1/jobs/{job.id}"
    return response


async def _linger(backend: Backend, job: JobRecord, seconds: float) -> JobRecord:
    """Wait for the job to end. What was asked is done, so nothing here makes it an error."""
    if seconds and not job.ended:
        with suppress(UnavailableError, NotFoundError):
            return await backend.waiting_room.wait(job.id, seconds)
    return job


def _respond(job: JobRecord, status: int = 200) -> Response:
    headers = {"Cache-Control": "no-store"} | ({} if job.ended else {"Retry-After": "1"})
    return Response(_as_json(job), status, headers, JSON)


def _as_json(job: JobRecord) -> bytes:
    failure = job.failure
    error = problem(failure.cause, failure.detail, failure.faults) if failure else None
    head = AnyJob(**vars(job) | {"result": None}, error=error).model_dump_json(exclude={"result"})
    # The result is JSON already, and can be large.
    return b'%s,"result":%s}' % (head[:-1].encode(), job.result or b"null")
