"""Structured logs: one line each, as JSON or as text, with no secret in them.

Our own lines skip the `logging` module, whose records would take a quarter of a quote's time.
"""

import atexit
import json
import logging
import sys
import traceback
from contextvars import ContextVar
from datetime import UTC, datetime

from worker.log_output import LogOutput
from worker.settings import Settings

#: The request or job that the current task is working on. Every line carries these fields.
subject: ContextVar[dict[str, object] | None] = ContextVar("subject", default=None)

# Anything shorter would blank out ordinary words, and so give itself away.
_SHORTEST_SECRET = 4


class _LineHandler(logging.Handler):
    as_json = False
    secrets: tuple[str, ...] = ()

    def emit(self, record: logging.LogRecord) -> None:
        error = record.exc_info[1] if record.exc_info else None
        log(record.levelno, record.getMessage().strip(), error, logger=record.name)

    def line(self, level: int, message: str, fields: dict[str, object]) -> bytes:
        time = datetime.now(UTC).isoformat(timespec="milliseconds")
        name = logging.getLevelName(level).lower()
        if self.as_json:
            line = json.dumps({"time": time, "level": name, "message": message, **fields})
        else:
            pairs = " ".join(f"{field}={json.dumps(value)}" for field, value in fields.items())
            line = f"{time[11:19]} {name:7} {json.dumps(message)[1:-1]} {pairs}"
        for secret in self.secrets:
            line = line.replace(secret, "***")
        return f"{line}\n".encode()


def _describe_gap(lines: int) -> bytes:
    message = "Log lines were dropped, since standard error did not take them"
    return _handler.line(logging.WARNING, message, {"dropped": lines})


_handler = _LineHandler(logging.WARNING)
_output = LogOutput(_describe_gap)
atexit.register(_output.flush)


def log(level: int, message: str, /, error: BaseException | None = None, **fields: object) -> None:
    if level >= _handler.level:
        fields = (subject.get() or {}) | fields
        if error:
            fields["exception"] = "".join(traceback.format_exception(error))
        _output.write(_handler.line(level, message, fields))


def flush_logs() -> None:
    """Call before leaving by `os._exit`, as a pool child does."""
    _output.flush()


def take_dropped_lines() -> int:
    """How many lines this process has dropped since the last call."""
    return _output.take_dropped()


def configure_logging(settings: Settings) -> None:
    form = settings.log_format
    _handler.as_json = form == "json" or (form == "auto" and not sys.stderr.isatty())
    secrets = (each for each in settings.secrets() if len(each) >= _SHORTEST_SECRET)
    _handler.secrets = tuple(json.dumps(each)[1:-1] for each in secrets)
    _handler.setLevel(settings.log_level.upper())
    # Libraries speak only when something is wrong.
    logging.basicConfig(handlers=[_handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
