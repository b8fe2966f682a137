"""When each task, and a backup, last succeeded. Redis keeps it; once that is emptied, it is unknown."""

import contextlib
import logging
from collections.abc import Iterable
from typing import Any

from celery import states
from django.conf import settings
from django.utils import timezone
from redis import RedisError

from config.monitoring.readiness import impatient_redis

BACKUP = "backup"


def record(name: str) -> None:
    with contextlib.suppress(RedisError), impatient_redis() as client:
        client.set(_key(name), timezone.now().timestamp())


def timestamps(names: Iterable[str]) -> dict[str, float]:
    names = list(names)
    with impatient_redis() as client:
        found: Any = client.mget(map(_key, names))
    return {name: float(seconds) for name, seconds in zip(names, found, strict=True) if seconds}


def _key(name: str) -> str:
    return f"{settings.KENSHIN_REDIS_PREFIX}:succeeded:{name}"


class TaskWatch(logging.Handler):
    """Records the success of each task that ends without logging a warning.

    A task that cannot do its work logs why and returns, so one that warned has not succeeded.
    """

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._has_warned = False

    def emit(self, record: logging.LogRecord) -> None:
        self._has_warned = True

    def task_started(self, **_: object) -> None:
        self._has_warned = False
        logging.getLogger().addHandler(self)

    def task_ended(self, task: Any, state: str, **_: object) -> None:
        logging.getLogger().removeHandler(self)
        if state == states.SUCCESS and not self._has_warned:
            record(task.name)


WATCH = TaskWatch()
