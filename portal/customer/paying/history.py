"""A sign-in's payment history: payments, reversals, refunds and deposits."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from billing.invoicing import receipts
from billing.models import Invoice
from billing.models.payments import Deposit, DepositRelease, Method, Payment, Refund, Reversal
from billing.receivables.deposits import held_deposits
from billing.receivables.queries import awaiting_confirmation, standing_allocations, unspent_payments
from contracts.models import OneOffCharge
from core.language import localize
from core.messages import Text
from core.models import User


@dataclass(frozen=True)
class Entry:
    day: date
    label: str
    amount: int
    detail: str = ""
    # The payment, where it can have a receipt.
    receipt_id: int | None = None
    # The invoices that it paid.
    invoices: Sequence[Invoice] = ()
    # The yen that went to each of them.
    shares: Sequence[int] = ()
    # What is left of it as credit.
    credit: int = 0

    @property
    def paid(self) -> list[tuple[Invoice, int]]:
        return list(zip(self.invoices, self.shares, strict=False))


def entries(user: User) -> list[Entry]:
    """Returns the payment history, newest first. Money that went back to the customer is negative."""
    found = [*_payments(user), *_deposits(user)]
    return sorted(found, key=lambda entry: entry.day)[::-1]


def interest_to_come(user: User) -> list[Entry]:
    charges = OneOffCharge.objects.filter(
        contract__customer__user=user, kind=OneOffCharge.Kind.LATE_INTEREST, billed__isnull=True
    )
    return [
        Entry(
            each.charge_date,
            localize(Text(each.label_ja, each.label_en)),
            each.amount,
            localize(Text(each.note_ja, each.note_en)),
        )
        for each in charges.order_by("pk")
    ]


def deposits_held(user: User) -> QuerySet[Any]:
    return held_deposits().filter(contract__customer__user=user).order_by("pk")


def receiptable(user: User) -> QuerySet[Any]:
    return receipts.receiptable(Payment.objects.filter(customer__user=user))


def _payments(user: User) -> Iterator[Entry]:
    with_receipts = set(receiptable(user).values_list("pk", flat=True))
    paid: dict[int | None, Counter[Invoice]] = defaultdict(Counter)
    applied = standing_allocations().filter(customer__user=user).select_related("invoice")
    for each in applied.defer("invoice__inputs").order_by("pk"):
        if each.invoice:
            paid[each.payment_id][each.invoice] += each.amount
    payments = Payment.objects.filter(customer__user=user).order_by("pk")
    credits = dict(unspent_payments(payments).values_list("pk", "free"))
    for payment in payments:
        label, detail = pgettext("portal", "Payment"), payment.get_method_display()
        if payment.method == Method.BANK_FEE:
            label, detail = _("Transfer fee that we bore"), _("Your transfer arrived short by this much.")
        yield Entry(
            payment.paid_date,
            label,
            payment.amount,
            detail,
            receipt_id=payment.pk if payment.pk in with_receipts else None,
            invoices=list(paid[payment.pk]),
            shares=list(paid[payment.pk].values()),
            credit=credits.get(payment.pk, 0),
        )
    for report in awaiting_confirmation().filter(customer__user=user).order_by("pk"):
        label = _("Payment awaiting confirmation")
        yield Entry(report.paid_date, label, report.amount, report.get_method_display())
    for reversal in Reversal.objects.filter(payment__customer__user=user).select_related("payment"):
        payment = reversal.payment
        label, detail = pgettext("portal", "Payment reversed"), payment.get_method_display()
        if payment.method == Method.BANK_FEE:
            label, detail = _("Transfer fee that we no longer bear"), ""
        yield Entry(reversal.reversal_date, label, -payment.amount, detail)
    for refund in Refund.objects.filter(customer__user=user).select_related("reversal").order_by("pk"):
        yield Entry(refund.refund_date, _("Refund to you"), -refund.amount)
        if undoing := getattr(refund, "reversal", None):
            yield Entry(undoing.reversal_date, _("Refund cancelled"), refund.amount)


def _deposits(user: User) -> Iterator[Entry]:
    """Yields the deposits received, their interest and their return.

    The use of a deposit is listed among the payments. What staff entered by mistake is left out.
    """
    for deposit in Deposit.objects.filter(contract__customer__user=user, reversal=None).order_by("pk"):
        yield Entry(deposit.received_date, pgettext("portal", "Deposit received"), deposit.amount)
    releases = DepositRelease.objects.filter(deposit__contract__customer__user=user, reversal=None)
    for release in releases.order_by("pk"):
        if release.interest:
            yield Entry(release.release_date, _("Interest added to your deposit"), release.interest)
        if release.returned:
            yield Entry(release.release_date, _("Deposit returned to you"), -release.returned)
