"""What payments, refunds, write-offs and deposits post. `check_books` compares the ledger with the same."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from django.db.models import Model

from billing.models import Account, LedgerEntry
from billing.models._reversals import RecordReversal
from billing.models.payments import (
    Allocation,
    Deposit,
    DepositRelease,
    GasPayout,
    Payment,
    Refund,
    Remittance,
    Reversal,
)


class Posting(NamedTuple):
    entry_date: date
    debit: str
    credit: str
    amount: int
    customer_id: int | None = None
    invoice_id: int | None = None


def _whose(payment: Payment) -> str:
    return Account.RECEIVABLE if payment.customer_id else Account.SUSPENSE


def _payment(payment: Payment) -> Iterator[Posting]:
    day = payment.recorded_date if payment.assigned_from_id else payment.paid_date
    yield Posting(day, payment.account, _whose(payment), payment.amount, payment.customer_id)


def _reversal(reversal: Reversal) -> Iterator[Posting]:
    payment = reversal.payment
    yield Posting(
        reversal.reversal_date, _whose(payment), payment.account, payment.amount, payment.customer_id
    )


def _refund(refund: Refund) -> Iterator[Posting]:
    yield Posting(refund.refund_date, Account.RECEIVABLE, refund.account, refund.amount, refund.customer_id)


def _remittance(remittance: Remittance) -> Iterator[Posting]:
    day = remittance.remitted_date
    yield Posting(day, Account.BANK, remittance.account, remittance.amount - remittance.fee)
    yield Posting(day, Account.FEES, remittance.account, remittance.fee)


def _write_off(allocation: Allocation) -> Iterator[Posting]:
    """Yields the postings of a write-off or a recovery.

    Gas that is never paid is the gas company's loss, and what is recovered of it is theirs.
    """
    own = allocation.amount - allocation.gas
    if allocation.kind == Allocation.Kind.WRITTEN_OFF:
        yield _allocated(allocation, Account.BAD_DEBT, Account.RECEIVABLE, own)
        yield _allocated(allocation, Account.GAS_BILLED, Account.RECEIVABLE, allocation.gas)
    elif allocation.kind == Allocation.Kind.RECOVERED:
        yield _allocated(allocation, Account.RECEIVABLE, Account.RECOVERED, own)
        yield _allocated(allocation, Account.RECEIVABLE, Account.GAS_COLLECTED, allocation.gas)


def _gas_collection(allocation: Allocation) -> Iterator[Posting]:
    """Yields the posting that makes collected gas charges due to the gas company.

    Applying money to an invoice moves nothing else between accounts.
    """
    if allocation.kind == Allocation.Kind.PAID:
        yield _allocated(allocation, Account.GAS_BILLED, Account.GAS_COLLECTED, allocation.gas)


def _allocated(allocation: Allocation, debit: str, credit: str, yen: int) -> Posting:
    if yen < 0:
        debit, credit = credit, debit
    day = allocation.allocation_date
    return Posting(day, debit, credit, abs(yen), allocation.customer_id, allocation.invoice_id)


def _gas_payout(payout: GasPayout) -> Iterator[Posting]:
    yield Posting(payout.paid_date, Account.GAS_COLLECTED, Account.BANK, payout.amount)


def _deposit(deposit: Deposit) -> Iterator[Posting]:
    customer_id = deposit.contract.customer_id
    yield Posting(deposit.received_date, Account.BANK, Account.DEPOSITS, deposit.amount, customer_id)


def _release(release: DepositRelease) -> Iterator[Posting]:
    """Yields the postings of a deposit's interest and of what is returned.

    The part that is used is posted as a payment.
    """
    day, customer_id = release.release_date, release.deposit.contract.customer_id
    yield Posting(day, Account.DEPOSIT_INTEREST, Account.DEPOSITS, release.interest, customer_id)
    yield Posting(day, Account.DEPOSITS, Account.BANK, release.returned, customer_id)


def _record_reversal(reversal: RecordReversal) -> Iterator[Posting]:
    """Yields the opposite of what the reversed record posted."""
    (event,) = (each for each in EVENTS if isinstance(reversal.record, each.model))
    for posting in event.transfers(reversal.record):
        yield posting._replace(entry_date=reversal.reversal_date, debit=posting.credit, credit=posting.debit)


class Event(NamedTuple):
    model: type[Model]
    name: str
    transfers: Callable[[Any], Iterable[Posting]]
    related: Sequence[str] = ()
    """What `transfers` reads beyond the record itself."""

    def postings(self, record: Model) -> list[Posting]:
        return [posting for posting in self.transfers(record) if posting.amount]


EVENTS: tuple[Event, ...] = (
    Event(Payment, "payment", _payment),
    Event(Reversal, "payment_reversal", _reversal, ["payment"]),
    Event(Refund, "refund", _refund),
    Event(Remittance, "remittance", _remittance),
    Event(Allocation, "write_off", _write_off),
    Event(Allocation, "gas_collection", _gas_collection),
    Event(GasPayout, "gas_payout", _gas_payout),
    Event(Deposit, "deposit", _deposit, ["contract"]),
    Event(DepositRelease, "deposit_release", _release, ["deposit__contract"]),
    Event(RecordReversal, "record_reversal", _record_reversal),
)


def post(*records: Model) -> None:
    """Writes the entries of records that were just stored."""
    LedgerEntry.objects.bulk_create(
        LedgerEntry(event=event.name, cause_id=record.pk, **posting._asdict())
        for record in records
        for event in EVENTS
        if isinstance(record, event.model)
        for posting in event.postings(record)
    )
