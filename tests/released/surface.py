"""List all that a release promises, one line each: `python surface.py URL > surface-1.0.txt`.

It runs in the environment of any release, against that release's server.
"""

import dataclasses
import inspect
import re
import sys
from importlib import import_module

import httpx
from click.testing import CliRunner

from service.cli import main
from service.settings import ServeSettings
from worker.settings import WorkerSettings

MODULES = ("solver", "solver.continuous", "solver.search", "solver.fitting", "service.client")
BUILDERS = ("chain", "of", "on_tree")


def parameters(name, function):
    """Each parameter, with its position if it has one, and whether it can be left out."""
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        yield f"{name}({each.name}=)"
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            yield f"{name}({each.name} at {position})"
        if each.default is not each.empty:
            yield f"{name}({each.name} optional)"


def members(name, kind):
    if dataclasses.is_dataclass(kind):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(kind))
    yield from (f"{name}.{field}" for field in getattr(kind, "model_fields", ()))
    if issubclass(kind, Exception):
        yield from (f"{name} is {base.__name__}" for base in kind.__mro__[1:-3])
    for method, function in inspect.getmembers(kind, inspect.isroutine):
        if method in BUILDERS or (kind.__name__ == "Client" and not method.startswith("_")):
            yield from parameters(f"{name}.{method}", function)


def library():
    for module in map(import_module, MODULES):
        for short_name in module.__all__:
            name, value = f"{module.__name__}.{short_name}", getattr(module, short_name)
            yield name
            if inspect.isfunction(value):
                yield from parameters(name, value)
            elif inspect.isclass(value):
                yield from members(name, value)


def command_line():
    def help_of(*command):
        return CliRunner().invoke(main, [*command, "--help"]).output

    for command in re.findall(r"^  (\w+)  ", help_of(), re.MULTILINE):
        flags = re.findall(r"^  (--[\w-]+)", help_of(command), re.MULTILINE)
        yield from (f"upshare {command} {flag}" for flag in flags)
    settings = ServeSettings.model_fields | WorkerSettings.model_fields
    yield from (f"UPSHARE_{name.upper()}" for name in settings)


def routes(url):
    document = httpx.get(f"{url}/openapi.json").json()

    def fields(schema, prefix):
        if "$ref" in schema:
            schema = document["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
        inner = [*schema.get("anyOf", ()), *schema.get("oneOf", ()), schema.get("items")]
        for each in filter(None, inner):
            yield from fields(each, prefix)
        for name, field in schema.get("properties", {}).items():
            yield f"{prefix}.{name}"
            yield from fields(field, f"{prefix}.{name}")

    def json_fields(described, prefix):
        content = described.get("content", {}).get("application/json", {})
        return fields(content.get("schema", {}), prefix)

    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            route = f"{method.upper()} {path}"
            yield route
            yield from (f"{route} {each['name']}" for each in operation.get("parameters", ()))
            yield from json_fields(operation.get("requestBody", {}), f"{route} request")
            # The other routes under /v1/jobs answer with the same job.
            if path == "/v1/jobs/{id}" or not path.startswith("/v1/jobs"):
                yield from json_fields(operation["responses"].get("200", {}), f"{route} answer")


def surface(url):
    return {*library(), *command_line(), *routes(url)}


if __name__ == "__main__":
    print(*sorted(surface(sys.argv[1])), sep="\n")
