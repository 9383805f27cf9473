"""The OpenAPI document. Routes read their own input, so each says here what that input is."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from service.api.problems import MEDIA_TYPE, PROBLEMS
from service.api.reading import JSON
from service.schemas import Problem
from worker.requests.options import text_options

Json = dict[str, Any]

_REFERENCE = "#/components/schemas/{model}"
# The schemas that operations refer to and FastAPI does not see. `json_body` adds to them.
_REFERENCED: dict[str, type[BaseModel]] = {"Problem": Problem}


def parameter(place: str, name: str, description: str, **schema: object) -> Json:
    schema = {"type": "string", **schema}
    required = place == "path"
    return {
        "in": place,
        "name": name,
        "description": description,
        "required": required,
        "schema": schema,
    }


def query_parameters(query: type[BaseModel]) -> list[Json]:
    return [
        parameter("query", option.name, option.description, **option.schema)
        | {"required": option.required}
        for option in text_options(query)
    ]


def json_body(schema: type[BaseModel], examples: Mapping[str, object]) -> Json:
    _REFERENCED[schema.__name__] = schema
    reference = {"$ref": _REFERENCE.format(model=schema.__name__)}
    return {JSON: {"schema": reference, "examples": _named(examples)}}


def file_body(examples: Mapping[str, object]) -> Json:
    """A file in any format. Client generators know this type, and skip a route that takes CSV."""
    schema = {"type": "string", "format": "binary"}
    return {"application/octet-stream": {"schema": schema, "examples": _named(examples)}}


def _named(examples: Mapping[str, object]) -> Json:
    return {summary: {"summary": summary, "value": value} for summary, value in examples.items()}


def operation(
    answers: Mapping[int, Json],
    *,
    parameters: Sequence[Json] = (),
    body: Json | None = None,
    problems: Sequence[str] = (),
) -> Json:
    """The keywords for a route under /v1. The first answer is the usual one."""
    problems = ["unauthorized", "forbidden", "invalid-request", "unavailable", *problems]
    extra: Json = {"parameters": list(parameters), "security": [{"key": []}, {}]}
    if body:
        problems += ["too-large", "unsupported-media-type"]
        extra["requestBody"] = {"required": True, "content": body}
    responses = problem_answers(*problems)
    responses.update(answers.items())
    return {"status_code": next(iter(answers)), "responses": responses, "openapi_extra": extra}


def answer(schema: type[BaseModel] | type | None, description: str, **more: Json) -> Json:
    return {"description": description, **more} | ({"model": schema} if schema else {})


def problem_answers(*names: str) -> dict[int | str, Json]:
    content = {MEDIA_TYPE: {"schema": {"$ref": _REFERENCE.format(model="Problem")}}}
    described = sorted(PROBLEMS[name] for name in names)
    return {status: {"description": f"{title}.", "content": content} for status, title in described}


def build_document(app: FastAPI) -> Json:
    document = get_openapi(
        title=app.title,
        version=app.version,
        description=app.description,
        routes=app.routes,
        tags=app.openapi_tags,
        servers=app.servers or [{"url": "/"}],
        separate_input_output_schemas=False,
    )
    _, named = models_json_schema(
        [(schema, "validation") for schema in _REFERENCED.values()], ref_template=_REFERENCE
    )
    schemas = document["components"]["schemas"] | named["$defs"]
    for methods in document["paths"].values():
        for described in methods.values():
            described.setdefault("security", [])
    # FastAPI also lists the base classes of unions, which nothing refers to.
    text = json.dumps([document["paths"], schemas])
    used = {name for name in schemas if f'"{_REFERENCE.format(model=name)}"' in text}
    key = {"type": "http", "scheme": "bearer", "description": "Needed if the service has keys."}
    document["components"] = {
        "schemas": {name: schemas[name] for name in sorted(used)},
        "securitySchemes": {"key": key},
    }
    return document
