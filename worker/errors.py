"""The errors of jobs and their store, which extend the solver's tree.

* UpshareError
  * InvalidRequestError: one or more faults in a request
  * UnavailableError: Redis is down, frozen or full
    * FullError
      * NoRoomError: it has some room, but not for this equilibrium
    * ReadOnlyError: it takes no writes, being a replica or unable to write to its disk
    * MisconfiguredError: it refuses Upshare's password, user or database
      * UnsuitableServerError: it is a cluster, or too old
  * QueueFullError
  * NotFoundError
  * ConflictError: the thing exists, but its state forbids this
  * UnknownFormatError: a record from a later release
  * StoppedError: an attempt was told to stop
"""

from collections.abc import Sequence

from pydantic import BaseModel, Field

from solver.errors import InputError, LimitError, UpshareError


class Fault(BaseModel):
    """One thing wrong with a request."""

    pointer: str = Field(description="A JSON Pointer to the field, cell or query parameter.")
    detail: str = Field(description="What is wrong with it.")
    choices: list[str] = Field(
        default=[],
        exclude_if=lambda choices: not choices,
        description="Where the parameter must name a column or a sheet: those of the file.",
    )

    @classmethod
    def of(cls, error: InputError) -> "Fault":
        steps = (str(step).replace("~", "~0").replace("/", "~1") for step in error.location)
        pointer = "".join(f"/{step}" for step in steps)
        return cls(pointer=pointer, detail=error.detail, choices=error.choices)

    def __str__(self) -> str:
        return f"{self.pointer}: {self.detail}" if self.pointer else self.detail


class InvalidRequestError(UpshareError):
    def __init__(self, causes: Sequence[InputError]) -> None:
        super().__init__(causes)
        self.faults = [Fault.of(cause) for cause in causes]
        self.past_limit = any(isinstance(cause, LimitError) for cause in causes)

    def __str__(self) -> str:
        return " ".join(map(str, self.faults))


class UnavailableError(UpshareError):
    pass


class FullError(UnavailableError):
    pass


class NoRoomError(FullError):
    pass


class ReadOnlyError(UnavailableError):
    pass


class MisconfiguredError(UnavailableError):
    pass


class UnsuitableServerError(MisconfiguredError):
    pass


class QueueFullError(UpshareError):
    pass


class NotFoundError(UpshareError):
    pass


class ConflictError(UpshareError):
    pass


class UnknownFormatError(UpshareError):
    pass


class StoppedError(UpshareError):
    pass
