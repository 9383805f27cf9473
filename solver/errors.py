"""The solver's errors. Building a mechanism, a kernel or options raises Pydantic's instead.

* UpshareError
  * InputError: a model, mechanism or question that is not valid
    * LimitError: valid, but larger than a stated limit
"""

from collections.abc import Sequence
from typing import Self, TypeAlias

Location: TypeAlias = tuple[str | int, ...]


class UpshareError(Exception):
    """The base of every error that Upshare raises on purpose."""


class InputError(UpshareError, ValueError):
    """`detail` says what is wrong, and `location` is the path to the field or cell.

    Where that field must name a column or a sheet of a file, `choices` has the names on offer.
    """

    def __init__(self, detail: str, location: Location = (), choices: Sequence[str] = ()) -> None:
        super().__init__(detail, location)
        self.detail = detail
        self.location = location
        self.choices = list(choices)

    def __str__(self) -> str:
        path = "/".join(map(str, self.location))
        return f"{path}: {self.detail}" if path else self.detail

    def within(self, *outer: str | int) -> Self:
        """The same error, located from an enclosing object."""
        return type(self)(self.detail, (*outer, *self.location), self.choices)


class LimitError(InputError):
    """The input is valid but past a limit, which `detail` names."""


def expect(given: object, wanted: type, what: str) -> None:
    """For entry points, where a wrong type would otherwise fail far from its cause."""
    if not isinstance(given, wanted):
        raise TypeError(f"Expected {what}; got {type(given).__name__}.")
