"""Recording money as it comes and goes. Each operation locks its customers, posts and settles."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from django.db import transaction
from django.db.models import Q, Sum

from billing.models import Account, Invoice, LedgerEntry
from billing.models.payments import Method, Payment, Refund, Remittance, ReportedPayment, Reversal
from billing.receivables import _moving, queries
from billing.receivables._channels.cards import reserved_for_card_refunds
from billing.receivables.ledger.payment_postings import post
from billing.receivables.ledger.queries import balance
from billing.receivables.locks import lock_customers
from billing.receivables.settlement import settle
from core import locks
from core.locks import Lock
from core.messages import Refusal, msg, quoted
from core.models import ImportedFile, User
from core.periods import months_later

_MOST_YEN = 10**12 - 1
# A claim lapses after five years (Civil Code 166), so an older date is a typo or a misread era.
_MOST_YEARS_BACK = 5


@dataclass(frozen=True, kw_only=True)
class Receipt:
    """What a channel knows of one payment."""

    source: str
    """Unique to the payment among all channels, so start it with the channel's name."""
    method: Method
    amount: int
    paid_date: date
    customer_id: int | None = None
    """Without a customer, the payment goes to suspense."""
    invoice: Invoice | None = None
    """The customer's invoice that it was sent for. It pays that one first, or its replacement."""
    account: Account = Account.BANK
    """`AGENT` or `CARD` for money that has yet to reach the bank."""
    payer: str = ""
    is_retailers_delay: bool = False
    note: str = ""


def check_amount(amount: int) -> None:
    if not 0 < amount <= _MOST_YEN:
        raise Refusal(msg("The amount must be from 1 to {most} yen.", most=f"{_MOST_YEN:,}"))


def check_repeat(source: str, *, recorded: object, given: object) -> None:
    if recorded != given:
        raise Refusal(msg("{source} is already recorded with other details.", source=quoted(source)))


def _check_paid_date(day: date, *, on: date) -> None:
    if day > on:
        raise Refusal(msg("A payment cannot be dated {date}, in the future.", date=day))
    if day < months_later(on, -12 * _MOST_YEARS_BACK):
        years = _MOST_YEARS_BACK
        raise Refusal(msg("A payment cannot be dated {date}, over {years} years ago.", date=day, years=years))


def _check_whose(invoice: Invoice | None, customer_id: int | None) -> None:
    if invoice and invoice.customer_id != customer_id:
        raise Refusal(msg("Invoice {number} is another customer's.", number=invoice.number))


def _check(receipt: Receipt) -> None:
    check_amount(receipt.amount)
    _check_whose(receipt.invoice, receipt.customer_id)


@transaction.atomic
def record_payments(
    receipts: Sequence[Receipt], *, on: date, file: ImportedFile | None = None, by: User | None = None
) -> list[Payment]:
    """Records, posts and settles payments, and returns those that were new.

    A source that comes again with another amount is refused.
    """
    lock_customers(receipt.customer_id for receipt in receipts)
    stored = Payment.objects.filter(source__in=[receipt.source for receipt in receipts])
    amounts = dict(stored.values_list("source", "amount"))
    new = []
    for receipt in receipts:
        _check(receipt)
        if receipt.source in amounts:
            check_repeat(receipt.source, recorded=amounts[receipt.source], given=receipt.amount)
            continue
        _check_paid_date(receipt.paid_date, on=on)
        amounts[receipt.source] = receipt.amount
        new.append(Payment(**vars(receipt), recorded_date=on, file=file, created_by=by))
    post(*Payment.objects.bulk_create(new))
    settle({payment.customer_id for payment in new if payment.customer_id}, on=on, new=new)
    return new


def record_payment(receipt: Receipt, *, on: date, by: User | None = None) -> Payment:
    """Records one payment, and returns the payment with that source, new or not."""
    record_payments([receipt], on=on, by=by)
    return Payment.objects.get(source=receipt.source)


@transaction.atomic
def report_payments(receipts: Sequence[Receipt], *, withdrawn: bool = False) -> None:
    """Notes unconfirmed payments, or their withdrawal, in any order and any number of times."""
    for receipt in receipts:
        _check(receipt)
    lock_customers(receipt.customer_id for receipt in receipts)
    kept = ("source", "method", "amount", "paid_date", "customer_id", "invoice", "note")
    ReportedPayment.objects.bulk_create(
        (ReportedPayment(is_withdrawal=withdrawn, **{f: getattr(r, f) for f in kept}) for r in receipts),
        ignore_conflicts=True,
    )


@transaction.atomic
def assign(
    payment: Payment,
    *,
    customer_id: int,
    amount: int,
    source: str,
    on: date,
    by: User | None = None,
    invoice: Invoice | None = None,
) -> Payment:
    """Assigns all or part of a payment in suspense to a customer, for `invoice` if one is given.

    It counts as paid on the day of the original payment.
    """
    check_amount(amount)
    _check_whose(invoice, customer_id)
    lock_customers([None, customer_id])
    if known := Payment.objects.filter(source=source).first():
        check_repeat(
            source,
            recorded=(known.customer_id, known.amount, known.invoice),
            given=(customer_id, amount, invoice),
        )
        return known
    waiting = queries.in_suspense().filter(pk=payment.pk).values_list("unassigned", flat=True).first() or 0
    if amount > waiting:
        raise Refusal(msg("Only {amount} yen of this payment is in suspense.", amount=f"{waiting:,}"))
    assigned = Payment.objects.create(
        source=source,
        method=payment.method,
        account=Account.SUSPENSE,
        amount=amount,
        paid_date=payment.paid_date,
        recorded_date=on,
        customer_id=customer_id,
        invoice=invoice,
        payer=payment.payer,
        is_retailers_delay=payment.is_retailers_delay,
        assigned_from=payment,
        created_by=by,
    )
    post(assigned)
    settle([customer_id], on=on, new=[assigned])
    return assigned


@transaction.atomic
def reverse_payment(payment: Payment, *, reason: str, on: date, by: User | None = None) -> bool:
    """Reverses a payment: reopens what it paid, and takes back its interest.

    Returns False if it was reversed before.
    An assignment goes back to suspense. A payment into suspense takes its assignments with it,
    and a transfer takes the bank fee that was settled with it.
    """
    if payment.method == Method.DEPOSIT:
        raise Refusal(msg("The use of a deposit is reversed on the deposit's page."))
    return _reverse_payment(payment, reason=reason, on=on, by=by)


def _reverse_payment(payment: Payment, *, reason: str, on: date, by: User | None) -> bool:
    if on < payment.paid_date:
        raise Refusal(msg("A payment cannot be reversed before the day it was paid."))
    lock_customers([payment.customer_id])
    if Reversal.objects.filter(payment=payment).exists():
        return False
    payments = [payment, *payment.assignments.all()]
    customer_ids = {each.customer_id for each in payments if each.customer_id}
    lock_customers(customer_ids)
    ids = [each.pk for each in payments]
    standing = Payment.objects.filter(Q(pk__in=ids) | Q(fee_for__in=ids), reversal__isnull=True)
    reversals = [Reversal(payment=each, reversal_date=on, note=reason, created_by=by) for each in standing]
    post(*Reversal.objects.bulk_create(reversals))
    settle(customer_ids, on=on)
    return True


@transaction.atomic
def refund(
    customer_id: int,
    *,
    amount: int,
    source: str,
    on: date,
    account: Account = Account.BANK,
    note: str = "",
    by: User | None = None,
    reopens_bills: bool = False,
) -> Refund:
    """Records that money was paid back out of `account`. It sends no money.

    It comes out of credit. With `reopens_bills`, the rest comes off bills that are not yet due.
    """
    check_amount(amount)
    lock_customers([customer_id])
    if known := Refund.objects.filter(source=source).first():
        check_repeat(source, recorded=(known.customer_id, known.amount), given=(customer_id, amount))
        return known
    credit, ahead = _refundable(customer_id, on=on)
    most = credit + ahead if reopens_bills else credit
    if amount > most and most == credit:
        raise Refusal(msg("The customer's credit is only {amount} yen.", amount=f"{credit:,}"))
    if amount > most:
        raise Refusal(msg("At most {amount} yen can be refunded.", amount=f"{most:,}"))
    if amount > most - (reserved := reserved_for_card_refunds(customer_id)):
        raise Refusal(
            msg("{amount} yen of the credit is already being refunded to a card.", amount=f"{reserved:,}")
        )
    made = Refund.objects.create(
        source=source,
        customer_id=customer_id,
        account=account,
        amount=amount,
        refund_date=on,
        note=note,
        created_by=by,
    )
    post(made)
    settle([customer_id], on=on)
    _moving.take_back_for(made, on=on, by=by)
    return made


def _refundable(customer_id: int, *, on: date) -> tuple[int, int]:
    """Returns the yen of credit, and the yen that have gone to bills that are not yet due."""
    credit = max(0, -balance(LedgerEntry.objects.filter(customer=customer_id)))
    return credit, _moving.paid_ahead(customer_id, on=on).aggregate(yen=Sum("amount", default=0))["yen"]


@transaction.atomic
def record_remittance(
    *, account: Account, amount: int, fee: int, source: str, on: date, by: User | None = None
) -> Remittance:
    """Moves `amount` out of `AGENT` or `CARD`: the fee to expenses, and the rest to the bank."""
    check_amount(amount)
    if not 0 <= fee <= amount:
        raise Refusal(msg("The fee must be from 0 to the amount collected."))
    locks.take(Lock.REMITTANCES)
    if known := Remittance.objects.filter(source=source).first():
        check_repeat(source, recorded=(known.amount, known.fee), given=(amount, fee))
        return known
    if amount > (held := _held_by(account, on=on)):
        raise Refusal(
            msg(
                "Only {amount} yen that was collected by {date} has yet to be remitted. "
                "Check the amount and the day, and import any payment data that is missing.",
                amount=f"{held:,}",
                date=on,
            )
        )
    details = {"account": account, "amount": amount, "fee": fee, "remitted_date": on, "created_by": by}
    remittance = Remittance.objects.create(source=source, **details)
    post(remittance)
    return remittance


def _held_by(account: Account, *, on: date) -> int:
    """Returns what an agent or card company had collected by that day and has still not remitted."""
    entries = LedgerEntry.objects.filter(Q(debit=account) | Q(credit=account))
    collected = entries.filter(entry_date__lte=on).exclude(event__in=["remittance", "record_reversal"])
    remittances = Remittance.objects.filter(account=account, remitted_date__lte=on, reversal__isnull=True)
    then = balance(collected, account) - remittances.aggregate(yen=Sum("amount", default=0))["yen"]
    return max(0, min(int(then), balance(entries, account)))
