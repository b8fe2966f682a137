"""Tells whether any process is billing at this moment."""

from django.db import connection

from core.locks import Lock

_HELD_ELSEWHERE = """
    SELECT EXISTS (
        SELECT FROM pg_locks
        WHERE locktype = 'advisory' AND objsubid = 1 AND (classid::bigint << 32 | objid::bigint) = %s
            AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
            AND pid <> pg_backend_pid()
    )
"""


def is_anyone_billing() -> bool:
    """Returns whether another process holds or awaits the lock under which a batch is billed.

    PostgreSQL drops a lock with its process, so a worker that was killed does not count.
    """
    with connection.cursor() as cursor:
        cursor.execute(_HELD_ELSEWHERE, [Lock.BILLING.key()])
        return bool(cursor.fetchone()[0])
