"""Locks customers' money. `core.locks` says where this comes among the other locks.

The lock is not on the customer's own row, so that editing or importing customers never waits on a bill run.
"""

from collections.abc import Iterable

from django.db import connection

from billing.models.payments import AccountLock

_SUSPENSE = 0


def lock_customers(customer_ids: Iterable[int | None]) -> None:
    """Locks the customers' money, in order of id, until the transaction ends.

    `None` stands for the suspense account.
    """
    ids = sorted({pk or _SUSPENSE for pk in customer_ids})
    with connection.cursor() as cursor:
        # A conflicting row is locked even where the condition leaves it unchanged.
        cursor.execute(
            f"INSERT INTO {AccountLock._meta.db_table} (id) SELECT unnest(%s::bigint[]) "
            "ON CONFLICT (id) DO UPDATE SET id = EXCLUDED.id WHERE false",
            [ids],
        )
