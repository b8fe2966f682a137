"""Whether this process can serve pages, found out in seconds even when a server hangs."""

import functools
import logging
from typing import Any

import psycopg
import redis
from django.conf import settings
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from redis.backoff import NoBackoff
from redis.retry import Retry

logger = logging.getLogger(__name__)

# The least that libpq honours.
_PATIENCE_SECONDS = 2


def is_ready() -> bool:
    """Returns whether the database is migrated and Redis answers.

    The cause of a failure goes only to the log, since anyone may call the probe.
    """
    try:
        if not _required_migrations() <= _applied_migrations():
            logger.warning("Not ready: the database is not set up for this release. Run the init command.")
            return False
        with impatient_redis() as client:
            client.ping()
    except (psycopg.Error, redis.RedisError) as error:
        logger.warning("Not ready: %s", error)
        return False
    return True


def impatient_redis() -> redis.Redis:
    return redis.Redis.from_url(
        settings.REDIS_URL,
        socket_timeout=_PATIENCE_SECONDS,
        socket_connect_timeout=_PATIENCE_SECONDS,
        retry=Retry(NoBackoff(), 0),
    )


@functools.cache
def _required_migrations() -> set[tuple[str, str]]:
    return set(MigrationLoader(None).graph.leaf_nodes())


def _applied_migrations() -> set[tuple[str, str]]:
    """Returns the applied migrations, read on a connection of its own with short timeouts.

    The pages' connections would wait for as long as it takes.
    """
    limits = {"connect_timeout": _PATIENCE_SECONDS, "tcp_user_timeout": _PATIENCE_SECONDS * 1000}
    parameters: dict[str, Any] = connection.get_connection_params() | limits
    with psycopg.connect(**parameters) as probe:
        probe.execute("SELECT set_config('statement_timeout', %s, true)", [f"{_PATIENCE_SECONDS}s"])
        try:
            return set(probe.execute("SELECT app, name FROM django_migrations"))
        except psycopg.errors.UndefinedTable:
            return set()
