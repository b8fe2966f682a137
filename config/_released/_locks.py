"""Released ways to take a lock, in terms of `core.locks`."""

import zlib

from django.db import connection

from core import locks
from core.locks import Lock


def lock(name: str) -> None:
    """Waits for a lock of any name, and holds it until the transaction ends."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s)", [zlib.crc32(name.encode())])


def lock_requests() -> None:
    locks.take(Lock.DEBIT_REQUESTS)


def hold_while_billing() -> None:
    locks.share(Lock.BILLING)


def outwait_billing() -> None:
    locks.take(Lock.BILLING)
