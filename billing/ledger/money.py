"""What payments, refunds, write-offs and deposits post. `check_books` compares the ledger with the same."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from django.db.models import Model

from billing.models import Account, LedgerEntry
from billing.models.payments import Allocation, Deposit, DepositRelease, Payment, Refund, Remittance, Reversal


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


def _allocation(allocation: Allocation) -> Iterator[Posting]:
    """Applying money moves nothing between accounts, except where a debt is given up or comes back."""
    if allocation.kind == Allocation.Kind.WRITTEN_OFF:
        debit, credit = Account.BAD_DEBT, Account.RECEIVABLE
    elif allocation.kind == Allocation.Kind.RECOVERED:
        debit, credit = Account.RECEIVABLE, Account.RECOVERED
    else:
        return
    if allocation.amount < 0:
        debit, credit = credit, debit
    yen = abs(allocation.amount)
    yield Posting(
        allocation.allocation_date, debit, credit, yen, allocation.customer_id, allocation.invoice_id
    )


def _deposit(deposit: Deposit) -> Iterator[Posting]:
    customer_id = deposit.contract.customer_id
    yield Posting(deposit.received_date, Account.BANK, Account.DEPOSITS, deposit.amount, customer_id)


def _release(release: DepositRelease) -> Iterator[Posting]:
    """The part that is used is posted as a payment."""
    day, customer_id = release.release_date, release.deposit.contract.customer_id
    yield Posting(day, Account.DEPOSIT_INTEREST, Account.DEPOSITS, release.interest, customer_id)
    yield Posting(day, Account.DEPOSITS, Account.BANK, release.returned, customer_id)


class Event(NamedTuple):
    name: str
    transfers: Callable[[Any], Iterable[Posting]]
    related: Sequence[str] = ()
    """What `transfers` reads beyond the record itself."""

    def postings(self, record: Model) -> list[Posting]:
        return [posting for posting in self.transfers(record) if posting.amount]


EVENTS: dict[type[Model], Event] = {
    Payment: Event("payment", _payment),
    Reversal: Event("payment_reversal", _reversal, ["payment"]),
    Refund: Event("refund", _refund),
    Remittance: Event("remittance", _remittance),
    Allocation: Event("write_off", _allocation),
    Deposit: Event("deposit", _deposit, ["contract"]),
    DepositRelease: Event("deposit_release", _release, ["deposit__contract"]),
}


def post(*records: Model) -> None:
    """Writes the entries of records that were just stored."""
    LedgerEntry.objects.bulk_create(
        LedgerEntry(event=EVENTS[type(record)].name, cause_id=record.pk, **posting._asdict())
        for record in records
        for posting in EVENTS[type(record)].postings(record)
    )
