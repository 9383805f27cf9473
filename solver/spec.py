"""The base of everything that a user can write as JSON: mechanisms, kernels, requests."""

from collections.abc import Iterable
from difflib import get_close_matches
from functools import cache
from typing import Annotated, Any, cast

import numpy as np
from pydantic import AllowInfNan, BaseModel, BeforeValidator, ConfigDict, Strict, model_validator
from pydantic_core import to_json

from solver.errors import InputError

_LONGEST_ECHO = 40


def _fold_case(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def _drop_point_zero(value: object) -> object:
    whole = isinstance(value, np.integer) or (isinstance(value, float) and value.is_integer())
    return int(cast(float, value)) if whole else value


Number = Annotated[float, Strict(), AllowInfNan(False)]
#: Goes last in `Annotated[int, ...]`, after any bounds, so that they reach the JSON schema.
WHOLE = BeforeValidator(_drop_point_zero)
#: Goes in `Annotated[Literal[...], ...]`: the option matches whatever its letter case.
CASELESS = BeforeValidator(_fold_case)


def excerpt(text: str) -> str:
    """A user's text, quoted, escaped and cut short enough to repeat in an error."""
    return repr(text if len(text) <= _LONGEST_ECHO else text[:_LONGEST_ECHO] + "…")


def as_step(name: str) -> str:
    """A user's name for a field, made fit to stand in an error's location."""
    return excerpt(name)[1:-1]


def describe_unknown(what: str, name: str, known: Iterable[str]) -> str:
    """Say that `name` is unknown, and name the nearest known one."""
    names = list(known)
    nearest = get_close_matches(name[:_LONGEST_ECHO].lower(), names, n=1, cutoff=0.5)
    advice = f"Did you mean {nearest[0]!r}?" if nearest else f"Use one of: {', '.join(names)}."
    return f"Unknown {what} {excerpt(name)}. {advice}"


def _require_type(schema: dict[str, Any]) -> None:
    # Python knows the type from the class, but JSON has to say it.
    if "type" in schema["properties"]:
        schema["required"] = ["type", *schema.get("required", [])]


@cache
def _field_names(spec: type[BaseModel]) -> tuple[str, ...]:
    return tuple(field.alias or name for name, field in spec.model_fields.items())


class Spec(BaseModel):
    """A frozen, validated description. An unknown field is refused."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        use_attribute_docstrings=True,
        hide_input_in_errors=True,
        json_schema_extra=_require_type,
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_fields(cls, given: Any) -> Any:
        if isinstance(given, dict):
            known = _field_names(cls)
            for name in map(str, given):
                if name not in known:
                    detail = describe_unknown("field", name, known)
                    raise InputError(detail, (as_step(name),))
        return given


def canonical(spec: BaseModel) -> bytes:
    """JSON to take a digest of. It stays the same when a later release adds an optional field."""
    return to_json(_without_defaults(spec))


def _without_defaults(value: Any) -> Any:
    if isinstance(value, BaseModel):
        fields = type(value).model_fields
        given = (name for name, each in value if name == "type" or each != fields[name].default)
        return {name: _without_defaults(getattr(value, name)) for name in sorted(given)}
    if isinstance(value, list) and value and isinstance(value[0], BaseModel):
        return [_without_defaults(each) for each in value]
    return value + 0.0 if isinstance(value, float) else value  # -0.0 becomes 0.0.
