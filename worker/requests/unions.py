"""Unions that pick their member first, so that an error speaks of that member alone."""

import operator
from collections.abc import Sequence
from functools import reduce
from typing import Annotated, Any, get_args

from pydantic import BaseModel, Field, GetCoreSchemaHandler, TypeAdapter, WrapValidator
from pydantic_core import CoreSchema

from solver.errors import InputError
from solver.spec import describe_unknown


class ByType:
    """`Annotated[Base, ByType(classes)]`: the class that `type` names, in any letter case."""

    def __init__(self, classes: Sequence[type[BaseModel]]) -> None:
        self._classes = classes
        self._by_name = {
            name: member
            for member in classes
            for name in get_args(member.model_fields["type"].annotation)
        }

    def __get_pydantic_core_schema__(self, base: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        union = reduce(operator.or_, self._classes)
        return handler.generate_schema(
            Annotated[union, Field(discriminator="type"), WrapValidator(self._pick)]
        )

    def _pick(self, given: Any, _: Any) -> BaseModel:
        if isinstance(given, BaseModel) and type(given) in self._classes:
            return given
        names = ", ".join(self._by_name)
        if not isinstance(given, dict):
            raise InputError(f'Must be an object such as {{"type": …}}. The types are: {names}.')
        name = given.get("type")
        if not isinstance(name, str):
            raise InputError(f"Give a type, one of: {names}.", ("type",))
        member = self._by_name.get(name.strip().lower())
        if member is None:
            raise InputError(describe_unknown("type", name, self._by_name), ("type",))
        return member.model_validate({**given, "type": member.model_fields["type"].default})


def by_shape(shape: type, if_so: Any, otherwise: Any) -> WrapValidator:
    """Validate as `if_so` when the JSON value is a `shape`, such as a list."""
    matching, other = TypeAdapter(if_so), TypeAdapter(otherwise)

    def pick(given: Any, _: Any) -> Any:
        return (matching if isinstance(given, shape) else other).validate_python(given)

    return WrapValidator(pick)
