"""The file that a command is given."""

from typing import IO

import click

from solver.errors import LimitError
from worker.settings import Limits

file_argument = click.argument("file", type=click.File("rb"))


def read_file(file: IO[bytes], limits: Limits) -> bytes:
    most = limits.max_body_bytes
    data = file.read(most + 1)
    if len(data) > most:
        raise LimitError(f"The file is larger than the limit of {most:,} bytes (max_body_bytes).")
    return data
