"""Verifies the invariants of docs/architecture.md on the stored data."""

from collections.abc import Callable, Iterator

from billing.books import invoices, payments, runs, storage
from billing.payments.bank.checks import check_bank_files
from core import db
from core.messages import Message, msg

Check = Callable[[], Iterator[Message]]

CHECKS: tuple[tuple[Message, Check], ...] = (
    (msg("No day is billed twice or skipped"), invoices.check_billed_days),
    (msg("The database guards what must not change"), storage.check_guards),
    (msg("Original files are intact"), storage.check_originals),
    (msg("Readings are as they were imported"), storage.check_readings),
    (msg("The ledger agrees with the invoices"), invoices.check_ledger),
    (msg("Every invoice rates again to the same lines"), invoices.check_rating),
    (msg("Every due contract is billed or held"), runs.check_due_contracts),
    (msg("Runs agree with their invoices"), runs.check_counts),
    (msg("Each invoice and sign-in belongs to its customer"), invoices.check_ownership),
    (msg("Every ledger entry has a cause"), payments.check_events),
    (msg("The ledger agrees with payments, refunds and deposits"), payments.check_postings),
    (msg("Each balance is the unpaid invoices less credit"), payments.check_balances),
    (msg("No money is applied twice"), payments.check_allocations),
    (msg("Late interest is charged once, as the terms say"), payments.check_interest),
    (msg("Debits and transfers agree with their payments"), check_bank_files),
)


def check_books() -> Iterator[tuple[Message, list[Message]]]:
    """Each check's name with its breaches, all from one snapshot, so that it can run beside a bill run."""
    with db.snapshot():
        for name, check in CHECKS:
            yield name, list(check())
