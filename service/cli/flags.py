"""Flags made from a schema's fields, so that each setting is defined once."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import click
from pydantic import BaseModel, ValidationError
from pydantic_settings import BaseSettings

from worker.requests.options import text_options
from worker.requests.validation import as_input_error

Command = TypeVar("Command", bound=Callable[..., Any])
Loaded = TypeVar("Loaded", bound=BaseSettings)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def flags_for(schema: type[BaseModel]) -> Callable[[Command], Command]:
    """One flag for each field, a class's own before those it inherits. Unset, a flag is None."""
    declared = (name for base in schema.__mro__ for name in getattr(base, "__annotations__", ()))
    names = [name for name in dict.fromkeys(declared) if name in schema.model_fields]

    def decorate(command: Command) -> Command:
        for name in reversed(names):
            field = schema.model_fields[name]
            default = ",".join(field.default) if isinstance(field.default, list) else field.default
            text = f"{field.description}  [default: {default}]" if default else field.description
            shape: Any = {"is_flag": True} if field.annotation is bool else {"metavar": "VALUE"}
            command = click.option(_flag(name), default=None, help=text, **shape)(command)
        return command

    return decorate


def option_flags(schema: type[BaseModel]) -> list[Callable[[Any], Any]]:
    """One flag for each option of a file. Values stay text, as they are in a query."""
    flags: list[Callable[[Any], Any]] = []
    for option in text_options(schema):
        text = " ".join(option.description.split())
        if option.repeats and "repeat" not in text:
            text += " May repeat."
        if "default" in option.schema:
            text += f"  [default: {option.schema['default']}]"
        metavar = "|".join(map(str, option.schema.get("enum", ["VALUE"])))
        metavar = f"[{metavar}]" if "|" in metavar else metavar
        flags.append(
            click.option(_flag(option.name), help=text, metavar=metavar, multiple=option.repeats)
        )
    return flags


def given_flags(flags: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}


def load_settings(schema: type[Loaded], flags: Mapping[str, Any]) -> Loaded:
    """From the flags, then the environment, then the defaults."""
    try:
        return schema(**given_flags(flags))
    except ValidationError as error:
        fault = as_input_error(error.errors()[0])
        name = str(fault.location[0])
        source = _flag(name) if flags.get(name) is not None else f"UPSHARE_{name.upper()}"
        raise click.ClickException(f"{source}: {fault.detail}") from None
