"""Submit jobs, follow them, and end them."""

import asyncio
import inspect
from contextlib import suppress

from starlette.requests import Request
from starlette.responses import HTMLResponse, Response

from service.api.backend import Backend
from service.api.bodies import release_body
from service.api.job_schemas import JOB_SCHEMAS, AnyJob, JobPage
from service.api.openapi import (
    Json,
    answer,
    file_body,
    json_body,
    operation,
    parameter,
    query_parameters,
)
from service.api.problems import problem
from service.api.reading import (
    ANY_FILE,
    JSON,
    MOST_WAIT_SECONDS,
    file_options,
    preferred_wait,
    query_fields,
    read_body,
    read_query,
)
from service.api.routing import make_router
from service.schemas import Job, JobsQuery
from solver.errors import InputError
from worker.errors import ConflictError, NotFoundError, UnavailableError
from worker.kinds import KINDS, SUMMARIES
from worker.kinds.base import FileWork, Submission, Work
from worker.settings import Limits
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
_LOCATION = {"Location": {"description": "Where to poll.", "schema": {"type": "string"}}}
_ABOUT_FILES = (
    "The body is the file itself: CSV, an `.xlsx` workbook or JSON Lines, plain or gzipped. "
    "Its content says which, whatever the `Content-Type`."
)
# A report repeats text from the user's file, so it may run nothing and load nothing.
_REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox"


def _about_one(status: int, described: Json, *parameters: Json) -> Json:
    problems = ["not-found", "conflict"] if status == 204 else ["not-found"]
    return operation({status: described}, parameters=[_ID, *parameters], problems=problems)


def _add_submission_route(work: type[Work]) -> None:
    async def submit(request: Request) -> Response:
        return await _submit(request, work)

    parameters = [_PREFER, _IDEMPOTENCY_KEY]
    description = f"{SUMMARIES[work.kind]} {inspect.cleandoc(work.__doc__ or '')}"
    if issubclass(work, FileWork):
        body = file_body(work.examples)
        parameters += query_parameters(work.request_type)
        description += f"\n\n{_ABOUT_FILES}"
    else:
        body = json_body(work.request_type, work.examples)
    job = JOB_SCHEMAS[work.kind]
    answers = {
        202: answer(job, "The job is stored, and will end.", headers=_LOCATION),
        200: answer(job, "The job ended within the time in `Prefer`.", headers=_LOCATION),
    }
    described = operation(answers, parameters=parameters, body=body, problems=["queue-full"])
    path = f"/v1/jobs/{work.kind}"
    router.post(path, name=work.kind, description=description, **described)(submit)


for _work in KINDS.values():
    _add_submission_route(_work)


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


@router.get(
    "/v1/jobs/{id}/report",
    response_class=HTMLResponse,
    **operation(
        {200: answer(None, "The report.")}, parameters=[_ID], problems=["not-found", "conflict"]
    ),
)
async def get_report(request: Request) -> Response:
    """A job's result as one HTML page that needs no network, for the kinds that have one."""
    job = await Backend.of(request).jobs.get(request.path_params["id"])
    work = KINDS.get(job.kind)
    if work is None or work.html_report is None:
        raise NotFoundError(f"A job of the kind {job.kind} has no report.")
    if job.result is None:
        raise ConflictError(f"The job has no result to report. Its status is {job.status}.")
    page = await asyncio.to_thread(
        work.html_report, work.result_type.model_validate_json(job.result)
    )
    headers = {"Content-Security-Policy": _REPORT_POLICY, "Cache-Control": "no-store"}
    return HTMLResponse(page, headers=headers)


@router.post("/v1/jobs/{id}/cancel", **_about_one(200, answer(AnyJob, "The job.")))
async def cancel_job(request: Request) -> Response:
    """Stop a job. A search keeps its best result so far; a job that has ended is unchanged."""
    backend = Backend.of(request)
    job = await backend.jobs.cancel(request.path_params["id"])
    return _respond(
        await _wait_for_end(backend, job, max(preferred_wait(request), _CANCEL_SECONDS))
    )


@router.delete("/v1/jobs/{id}", **_about_one(204, answer(None, "Deleted.")))
async def delete_job(request: Request) -> Response:
    """Delete a job that has ended. Its equilibria stay."""
    await Backend.of(request).jobs.delete(request.path_params["id"])
    return Response(status_code=204)


async def _read_submission(request: Request, work: type[Work], limits: Limits) -> Submission:
    takes_file = issubclass(work, FileWork)
    media_type = ANY_FILE if takes_file else JSON
    body = await read_body(request, media_type, limits.max_body_bytes, "max_body_bytes")
    if takes_file:
        return Submission(body, file_options(request, work.request_type))
    if query_fields(request):
        raise InputError("This route takes no query. Put options in the body, and wait in Prefer.")
    return Submission(body)


async def _submit(request: Request, work: type[Work]) -> Response:
    backend = Backend.of(request)
    seconds = preferred_wait(request)
    submission = await _read_submission(request, work, backend.settings)
    key = request.headers.get("idempotency-key")
    job = await backend.intake.submit(work.kind, submission, key, request.state.request_id)
    # A request that waits must not keep other uploads out.
    del submission
    release_body(request)
    job = await _wait_for_end(backend, job, seconds)
    response = _respond(job, 200 if seconds and job.ended else 202)
    response.headers["Location"] = f"/v1/jobs/{job.id}"
    return response


async def _wait_for_end(backend: Backend, job: JobRecord, seconds: float) -> JobRecord:
    """Wait for the job to end. The submit or cancel has succeeded, so a failed wait is ignored."""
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
    fields = vars(job) | {"result": None, "error": error}
    head = Job[None](**fields).model_dump_json(exclude={"result"})
    # The result is JSON already, and can be large.
    return b'%s,"result":%s}' % (head[:-1].encode(), job.result or b"null")
