"""The format numbers of stored jobs and aliases. `records.py` has that of equilibria."""

from worker.errors import UnknownFormatError

JOB_FORMAT = 1
ALIAS_FORMAT = 1


def require_known_format(stored: bytes | int, newest: int, what: str) -> None:
    if int(stored) > newest:
        raise UnknownFormatError(
            f"This {what} is in format {int(stored)}, from a later release. Upgrade to read it."
        )
