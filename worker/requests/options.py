"""Options that arrive as text, in a query or as flags, described from their schema."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import BaseModel

_SCALARS = ("string", "integer", "number", "boolean")


@dataclass(frozen=True)
class TextOption:
    name: str
    description: str
    required: bool
    schema: Mapping[str, Any]
    """The JSON schema of what a user writes: one value, or an array if the option may repeat."""
    needs_list: bool
    """Whether the field takes only a list, so that a single value must be wrapped in one."""

    @property
    def repeats(self) -> bool:
        return bool(self.schema["type"] == "array")


@cache
def text_options(options: type[BaseModel]) -> tuple[TextOption, ...]:
    described = options.model_json_schema()
    return tuple(
        _text_option(name, field, name in described.get("required", ()))
        for name, field in described["properties"].items()
    )


def with_lists(
    options: type[BaseModel], given: Mapping[str, str | list[str]]
) -> dict[str, str | list[str]]:
    """The given options, with a list wherever the schema wants one."""
    lists = {option.name for option in text_options(options) if option.needs_list}
    return {
        name: [value] if name in lists and isinstance(value, str) else value
        for name, value in given.items()
    }


def _text_option(name: str, field: dict[str, Any], required: bool) -> TextOption:
    description = field.pop("description")
    default = field.pop("default", None)
    # An optional parameter is left out, never null.
    forms = [field | form for form in field.pop("anyOf", [{}]) if form.get("type") != "null"]
    arrays = [form for form in forms if form.get("type") == "array"]
    if arrays:
        schema = arrays[0] | {"items": _as_text(arrays[0].get("items", {}))}
    else:
        schema = _as_text(forms[0])
    if isinstance(default, str | int | float):
        schema["default"] = default
    return TextOption(name, description, required, schema, needs_list=len(arrays) == len(forms))


def _as_text(schema: dict[str, Any]) -> dict[str, Any]:
    """An object, such as a mechanism, is written as a string that the field's validator parses."""
    return schema if schema.get("type") in _SCALARS else {"type": "string"}
