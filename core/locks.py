"""Every lock that Kenshin takes by name, and the order in which a transaction takes its locks.

Two transactions that take the same locks in the same order cannot deadlock. `ORDER` is that order.
A transaction may skip steps, but never goes back to an earlier one. The tests watch for this.
"""

import contextlib
import zlib
from collections.abc import Iterator
from enum import Enum
from typing import Any, TypeVar

from django.db import connection
from django.db.models import Model, QuerySet

_Record = TypeVar("_Record", bound=Model)


class Lock(Enum):
    """The advisory locks, in the order in which they are taken.

    Never change a value: a program written for an earlier release takes the lock by it.
    """

    RESTORE = "restore"
    DEMO = "demo"
    FORM = "form {}"
    """One sending of a staff form, so that a double click does its work once."""
    STEP = "step {}"
    """One confirmation of a customer's flow, likewise."""
    FILE = "file {}"
    """One file's content, so that it is imported once."""
    INVITATIONS = "invitations"
    PAYMENT_FILES = "payment files"
    MANDATE_REQUESTS = "mandate requests"
    REFUND_FILES = "refund files"
    DEBIT_REQUESTS = "debit requests"
    """Held by whatever makes, withdraws or settles a debit request."""
    PRINT_RUNS = "print runs"
    RENEWALS = "renewals"
    CATALOGUE = "catalogue"
    CONTRACTS = "contracts"
    """Held by whatever adds, changes or ends contracts. A bill run takes only the contracts' rows."""
    TARIFFS = "tariffs"
    PRICES = "prices"
    PRELIMINARY_READINGS = "preliminary readings"
    NEW_SUPPLY_POINTS = "new supply points"
    BILLING = 0x4B454E53_00000001
    """Shared by whatever issues invoices. The search for corrections takes it alone, to wait them out."""
    # `Rows` come here.
    DEBIT_IDS = "debit ids"
    REMITTANCES = "remittances"
    GAS_PAYOUTS = "gas payouts"
    TOKENS = "tokens of {}"
    """One sign-in's API tokens."""

    def key(self, subject: object = None) -> int:
        return self.value if isinstance(self.value, int) else zlib.crc32(self.value.format(subject).encode())


class Rows(Enum):
    """Rows that stand as locks. Take all that a transaction needs at once, in order of id."""

    CONTRACTS = "contracts_contract"
    """Taken with `take_rows` or `locked_rows`. A bill run holds them while it invoices those contracts."""
    CUSTOMERS_MONEY = "billing_accountlock"
    """Taken with `billing.receivables.locks.lock_customers`."""


_LOCKS = list(Lock)
_FIRST_AFTER_ROWS = _LOCKS.index(Lock.DEBIT_IDS)

ORDER: tuple[Lock | Rows, ...] = (*_LOCKS[:_FIRST_AFTER_ROWS], *Rows, *_LOCKS[_FIRST_AFTER_ROWS:])

_MIGRATING, _FETCHING = 0x6B656E73, 0x66657463


def take(lock: Lock, subject: object = None) -> None:
    """Waits for the lock, and holds it until the transaction ends. Some have one lock for each subject."""
    _select("pg_advisory_xact_lock(%s)", lock.key(subject))


def share(lock: Lock) -> None:
    """Holds the lock until the transaction ends, together with any number of others who share it."""
    _select("pg_advisory_xact_lock_shared(%s)", lock.key())


def locked_rows(records: QuerySet[_Record]) -> QuerySet[_Record]:
    """Returns the records in order of id, to be locked as they are read. Others can still refer to them."""
    return records.order_by("pk").select_for_update(no_key=True, of=["self"])


def take_rows(records: QuerySet[Any]) -> None:
    """Locks the records until the transaction ends, without loading them."""
    list(records.order_by("pk").select_for_update(no_key=True).values_list("pk"))


@contextlib.contextmanager
def migrating() -> Iterator[None]:
    """Lets one process migrate at a time. It is the session's lock, since each migration commits."""
    _select("pg_advisory_lock(%s)", _MIGRATING)
    try:
        yield
    finally:
        _select("pg_advisory_unlock(%s)", _MIGRATING)


@contextlib.contextmanager
def fetching(operator_id: int) -> Iterator[bool]:
    """Yields whether this process may fetch from the operator. It never waits for another that does.

    It is the session's lock, since each file commits by itself. It goes with the process, however that ends.
    """
    is_ours = bool(_select("pg_try_advisory_lock(%s, %s)", _FETCHING, operator_id))
    try:
        yield is_ours
    finally:
        if is_ours:
            _select("pg_advisory_unlock(%s, %s)", _FETCHING, operator_id)


def _select(call: str, *keys: int) -> object:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {call}", keys)
        return cursor.fetchone()[0]
