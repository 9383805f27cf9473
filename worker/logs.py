"""Structured logs: one line each, as JSON or as text, with no secret in them."""

import json
import logging
import sys
from contextvars import ContextVar
from datetime import UTC, datetime

from worker.settings import Settings

#: The request or job that the current task is working on. Every line carries these fields.
subject: ContextVar[dict[str, object] | None] = ContextVar("subject", default=None)

_logger = logging.getLogger("upshare")
# Anything shorter would blank out ordinary words, and so give itself away.
_SHORTEST_SECRET = 4


def log(level: int, message: str, /, error: BaseException | None = None, **fields: object) -> None:
    if _logger.isEnabledFor(level):
        trace = (type(error), error, error.__traceback__) if error else None
        # Made by hand, because looking up the caller would double the cost of an access log.
        record = logging.LogRecord(_logger.name, level, "", 0, message, None, trace)
        record.fields = fields
        _logger.handle(record)


class _Formatter(logging.Formatter):
    def __init__(self, as_json: bool, secrets: list[str]) -> None:
        super().__init__()
        self._as_json = as_json
        self._secrets = [
            json.dumps(each)[1:-1] for each in secrets if len(each) >= _SHORTEST_SECRET
        ]

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        level, message = record.levelname.lower(), record.getMessage().strip()
        fields = (subject.get() or {}) | getattr(record, "fields", {"logger": record.name})
        if record.exc_info:
            fields["exception"] = self.formatException(record.exc_info)
        if self._as_json:
            line = json.dumps({"time": time, "level": level, "message": message, **fields})
        else:
            pairs = " ".join(f"{name}={json.dumps(value)}" for name, value in fields.items())
            line = f"{time[11:19]} {level:7} {json.dumps(message)[1:-1]} {pairs}"
        for secret in self._secrets:
            line = line.replace(secret, "***")
        return line


def configure_logging(settings: Settings) -> None:
    as_json = settings.log_format == "json" or (
        settings.log_format == "auto" and not sys.stderr.isatty()
    )
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(as_json, settings.secrets()))
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    # Libraries speak only when something is wrong.
    logging.basicConfig(handlers=[handler], level=max(level, logging.WARNING), force=True)
    logging.captureWarnings(True)
    _logger.setLevel(level)
