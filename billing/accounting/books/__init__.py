"""Verifies the invariants of docs/developer/architecture.md on the stored data."""

import logging
from collections.abc import Callable, Iterator

from django.core.exceptions import ObjectDoesNotExist
from django.db import DataError, ProgrammingError, transaction

from billing.accounting.books import collections, guards, invoices, payments, runs, storage
from billing.accounting.books.bank import check_bank_files
from billing.accounting.books.marks import START, Mark, mark
from billing.collecting.refunds._refund_files import check_refund_files
from core import db
from core.messages import Message, msg

__all__ = ["CHECKS", "Check", "Mark", "check_books", "mark"]

logger = logging.getLogger(__name__)

Check = Callable[..., Iterator[Message]]

CHECKS: tuple[tuple[Message, Check], ...] = (
    (msg("No day is billed twice or skipped"), invoices.check_billed_days),
    (msg("The database guards what must not change"), guards.check_guards),
    (msg("Every record that another refers to exists"), guards.check_references),
    (msg("Contracts, tariffs and settings agree with their history"), guards.check_history),
    (msg("Original files are intact"), storage.check_originals),
    (msg("Readings are as they were imported"), storage.check_readings),
    (msg("Prices are as they were imported"), storage.check_prices),
    (msg("The ledger agrees with the invoices"), invoices.check_ledger),
    (msg("Every invoice rates again to the same lines"), invoices.check_rating),
    (msg("Invoices agree with the notices of them"), invoices.check_notices),
    (msg("Every due contract is billed or held"), runs.check_due_contracts),
    (msg("Runs agree with their invoices"), runs.check_counts),
    (msg("Each invoice and sign-in belongs to its customer"), invoices.check_ownership),
    (msg("Every ledger entry has a cause"), payments.check_events),
    (msg("The ledger agrees with payments, refunds and deposits"), payments.check_postings),
    (msg("Each balance is the unpaid invoices less credit"), payments.check_balances),
    (msg("The lists of what is owed agree with the books"), payments.check_what_is_owed),
    (msg("No money is applied twice"), payments.check_allocations),
    (msg("Late interest is charged once, as the terms say"), payments.check_interest),
    (msg("Debits and transfers agree with their payments"), check_bank_files),
    (msg("Refund files agree with their refunds"), check_refund_files),
    (msg("What was collected reached the right customer"), collections.check_collections),
)

# These read rows that never change, so a row that has passed need not be read again.
_TAKE_A_MARK = (
    storage.check_originals,
    storage.check_readings,
    storage.check_prices,
    invoices.check_ledger,
    invoices.check_rating,
    invoices.check_notices,
    payments.check_events,
    payments.check_postings,
)
# Kenshin's own operations cannot breach these.
_FIND_ONLY_TAMPERING = (guards.check_guards, guards.check_references, guards.check_history)
_DAMAGE = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError, AssertionError)


def check_books(*, since: Mark = START) -> Iterator[tuple[Message, list[Message]]]:
    """Runs the checks, and yields each one's name with its breaches.

    All read one snapshot, so that they can run beside a bill run. With the `mark()` of books that passed, it
    trusts the database to have kept what was stored by then.
    """
    with db.snapshot():
        for name, check in CHECKS:
            if since is START or check not in _FIND_ONLY_TAMPERING:
                yield name, _breaches(check(since) if check in _TAKE_A_MARK else check())


def _breaches(check: Iterator[Message]) -> list[Message]:
    """Runs a check and returns its breaches, with one more if damaged data stopped it.

    The error is not raised, because the other checks may still name the damage.
    """
    found: list[Message] = []
    try:
        with transaction.atomic():
            found.extend(check)
    except (*_DAMAGE, ObjectDoesNotExist, DataError, ProgrammingError) as error:
        logger.debug("A check of the books was stopped.", exc_info=True)
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        found.append(msg("A record is too damaged for this check to finish: {cause}", cause=cause))
    return found
