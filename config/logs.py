"""Logs that hold no personal data, as JSON lines or as text.

Personal data reaches a log in what errors say (a database quotes the row), in addresses (tokens and
searches) and in a refusal's values. So those are left out, and what remains is masked once more.
"""

import json
import logging
import os
import re
import traceback
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from typing import Any

import psycopg
from celery import current_task
from django.core.exceptions import ImproperlyConfigured
from django.http import HttpRequest
from gunicorn import glogging  # type: ignore[import-untyped]

from core.messages import Message, Refusal

FORMATS = ("json", "text")

_HIDDEN = "[hidden]"
# An email address, a supply point or phone number, or Japanese text: messages themselves are in English.
_PERSONAL = re.compile(
    r"(?<![^\s<(\"'])\S*@\S+\.\S+|\b\d{22}\b|(?<![\w-])0\d{1,4}-\d{1,4}-\d{4}(?![\w-])"
    r"|(?<![\w-])0\d{9,10}(?![\w-])|[^\x00-\x7f]+",
    # Or a number that follows Japanese text would count as a part of its word.
    re.ASCII,
)
_HARMLESS_VALUE = re.compile(r"\d{1,4}|\d{4}-\d\d(-\d\d)?")
# Celery has already turned these into text.
_TASK_VALUES = ("exc", "return_value", "args", "kwargs")


def configuration(log_format: str, *, debug: bool) -> dict[str, Any]:
    """Returns the `LOGGING` setting. While debugging, which production refuses, nothing is left out."""
    if log_format not in FORMATS:
        raise ImproperlyConfigured(f"KENSHIN_LOG_FORMAT is {log_format!r}; it must be json or text.")
    verbatim = {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}
    ours = {"handlers": ["stderr"], "propagate": False}
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"plain": verbatim if debug else {"()": Formatter, "log_format": log_format}},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
        "root": {"handlers": ["stderr"], "level": "WARNING"},
        "loggers": {
            "django.request": {"level": "ERROR"},
            "django.server": ours,
            "gunicorn.access": ours,
            "gunicorn.error": ours,
            "kenshin.security": {"level": "INFO"},
            # A person at a terminal has the command's own report.
            **({"kenshin.events": {"level": "INFO"}} if log_format == "json" else {}),
        },
    }


def keep_for_celery(loglevel: int | str | None = None, **_: object) -> None:
    """Sets the log levels when Celery sends `setup_logging`.

    Without a receiver for that signal, Celery puts its own handlers in the place of ours.
    """
    for name in ("celery", "kenshin.events"):
        logging.getLogger(name).setLevel(loglevel or logging.WARNING)


class Formatter(logging.Formatter):
    """Formats a record as JSON or text, with personal data masked.

    A record may bring numbers of its own, as `extra={"facts": {...}}`.
    """

    def __init__(self, log_format: str) -> None:
        super().__init__()
        self.log_format = log_format

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        message = _PERSONAL.sub(_HIDDEN, _message(record))
        facts = dict(getattr(record, "facts", {}))
        if current_task and current_task.request.id:
            facts |= {"task": current_task.name, "task_id": current_task.request.id}
        error = record.exc_info[1] if record.exc_info else None
        trace = "".join(_trace(error)) if error else ""
        if self.log_format == "json":
            line = {"time": time, "level": record.levelname, "logger": record.name, "message": message}
            return json.dumps(line | facts | ({"traceback": trace} if trace else {}))
        words = [*message.split(), *(f"{name}={value}" for name, value in facts.items())]
        return f"{time} {record.levelname} {record.name}: {' '.join(words)}\n{trace}".rstrip()


class WebLogger(glogging.Logger):  # type: ignore[misc]
    """The logger for gunicorn's main process, which never reads Django's settings."""

    def setup(self, cfg: Any) -> None:
        super().setup(cfg)
        for handler in self.error_log.handlers:
            handler.setFormatter(Formatter(os.environ.get("KENSHIN_LOG_FORMAT", "text")))


def _message(record: logging.LogRecord) -> str:
    request, template = getattr(record, "request", None), str(_safe(record.msg))
    status = getattr(record, "status_code", "")
    if isinstance(request, HttpRequest):
        route = f"/{request.resolver_match.route}" if request.resolver_match else _HIDDEN
        return f"{request.method} {route} {status}"
    if record.name == "gunicorn.access" and isinstance(record.args, Mapping):
        return f"{record.args['m']} {record.args['s']}"
    if record.name.startswith(("django.security", "django.server")):
        return f"Request {status}"
    if record.name == "gunicorn.error" and (about := re.match("Invalid request|Error handling", template)):
        return about[0]
    values: object
    if isinstance(record.args, Mapping):
        values = {k: _HIDDEN if k in _TASK_VALUES else _safe(v) for k, v in record.args.items()}
    else:
        values = tuple(map(_safe, record.args or ()))
    try:
        return template % values if values else template
    except (TypeError, ValueError, KeyError):
        # Left to `logging`, this would print the values.
        return template


def _safe(value: object) -> object:
    if isinstance(value, Refusal):
        cause = f" ({_name(value.__context__)})" if value.__context__ else ""
        return " ".join(map(_wording, value.messages)) + cause
    if isinstance(value, Message):
        return _wording(value)
    return _name(value) if isinstance(value, BaseException) else value


def _wording(message: Message) -> str:
    def shown(value: str | Message) -> str:
        if isinstance(value, Message):
            return _wording(value)
        return value if _HARMLESS_VALUE.fullmatch(value) else _HIDDEN

    return message.template.format(**{name: shown(value) for name, value in message.values.items()})


def _name(error: BaseException) -> str:
    """Returns an error's type, with only those details that hold no personal data."""
    kind = type(error)
    name = kind.__qualname__ if kind.__module__ == "builtins" else f"{kind.__module__}.{kind.__qualname__}"
    details: tuple[object, ...] = ()
    if isinstance(error, psycopg.Error):
        details = (error.sqlstate, error.diag.table_name, error.diag.column_name, error.diag.constraint_name)
    elif isinstance(error, OSError) and kind.__module__ == "builtins" and isinstance(error.errno, int):
        details = (os.strerror(error.errno),)
    elif isinstance(error, Refusal):
        details = tuple(map(_wording, error.messages))
    elif isinstance(error, ImproperlyConfigured | ImportError | NameError | AttributeError):
        # These speak of the program, not of its data.
        details = (_PERSONAL.sub(_HIDDEN, str(error)),)
    said = " ".join(str(detail) for detail in details if detail)
    return f"{name}: {said}" if said else name


def _trace(error: BaseException | None) -> Iterator[str]:
    chain: list[BaseException] = []
    while error is not None and error not in chain:
        chain.insert(0, error)
        error = error.__cause__ or error.__context__
    for link in chain:
        yield "Traceback (most recent call last):\n"
        yield from traceback.format_tb(link.__traceback__)
        yield f"{_name(link)}\n"
