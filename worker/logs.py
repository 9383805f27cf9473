"""Structured logs: one line each, as JSON or as text, with no secret in them.

Our own lines skip the `logging` module, whose records would take a quarter of a quote's time.
"""

import json
import logging
import os
import sys
import traceback
from contextlib import suppress
from contextvars import ContextVar
from datetime import UTC, datetime

from worker.settings import Settings

#: The request or job that the current task is working on. Every line carries these fields.
subject: ContextVar[dict[str, object] | None] = ContextVar("subject", default=None)

_STDERR = 2
# Anything shorter would blank out ordinary words, and so give itself away.
_SHORTEST_SECRET = 4


class _Writer(logging.Handler):
    as_json = False
    secrets: tuple[str, ...] = ()

    def emit(self, record: logging.LogRecord) -> None:
        error = record.exc_info[1] if record.exc_info else None
        self.write(record.levelno, record.getMessage().strip(), error, {"logger": record.name})

    def write(
        self, level: int, message: str, error: BaseException | None, fields: dict[str, object]
    ) -> None:
        time = datetime.now(UTC).isoformat(timespec="milliseconds")
        name = logging.getLevelName(level).lower()
        fields = (subject.get() or {}) | fields
        if error:
            fields["exception"] = "".join(traceback.format_exception(error))
        if self.as_json:
            line = json.dumps({"time": time, "level": name, "message": message, **fields})
        else:
            pairs = " ".join(f"{field}={json.dumps(value)}" for field, value in fields.items())
            line = f"{time[11:19]} {name:7} {json.dumps(message)[1:-1]} {pairs}"
        for secret in self.secrets:
            line = line.replace(secret, "***")
        # One call, so that processes do not mix their lines. A full disk must not fail a job.
        with suppress(OSError):
            os.write(_STDERR, f"{line}\n".encode())


_writer = _Writer(logging.WARNING)


def log(level: int, message: str, /, error: BaseException | None = None, **fields: object) -> None:
    if level >= _writer.level:
        _writer.write(level, message, error, fields)


def configure_logging(settings: Settings) -> None:
    form = settings.log_format
    _writer.as_json = form == "json" or (form == "auto" and not sys.stderr.isatty())
    secrets = (each for each in settings.secrets() if len(each) >= _SHORTEST_SECRET)
    _writer.secrets = tuple(json.dumps(each)[1:-1] for each in secrets)
    _writer.setLevel(settings.log_level.upper())
    # Libraries speak only when something is wrong.
    logging.basicConfig(handlers=[_writer], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
