"""Loads customers' free money and debts, as they would stand without some of their allocations."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery

from billing.models import Invoice
from billing.models._payment_settings import PaymentSettings
from billing.models.billing_together import StatementEntry
from billing.models.collections import Collection as Attempt
from billing.models.payments import _DRAWN_METHODS, Allocation, Method, Payment, Refund
from billing.receivables import _waivers, queries
from billing.receivables._channels.first_attempts import waits_without_interest
from billing.receivables._matching import Debt, Money, bill_key
from billing.receivables.ledger.queries import sum_of

Kind = Allocation.Kind
Origin = tuple[int | None, int | None]
"""The id of a payment, or else of a negative invoice."""


def origin_of(allocation: Allocation) -> Origin:
    return allocation.payment_id, allocation.credit_invoice_id


def free_money(
    customer_ids: Collection[int], lifted: Sequence[Allocation], new: Sequence[Payment]
) -> dict[int, dict[Origin, Money]]:
    """Returns each customer's unallocated money, earliest first, counting `lifted` allocations as free.

    Only a transfer among the `new` payments may settle a bill while short by a bank fee.
    """
    freed: dict[Origin, int] = defaultdict(int)
    for allocation in lifted:
        freed[origin_of(allocation)] += allocation.amount
    transfers = {payment.pk for payment in new if payment.method == Method.BANK_TRANSFER}
    tolerance = PaymentSettings.current().fee_tolerance if transfers else 0
    found: list[tuple[int, Origin, Money]] = []

    credits = Invoice.objects.filter(queries.is_in_force(), customer__in=customer_ids, total__lt=0)
    spent = sum_of(Allocation.objects.filter(credit_invoice=OuterRef("pk")))
    is_free = Q(free__gt=0) | Q(pk__in=[pk for _, pk in freed if pk])
    unspent: QuerySet[Any] = credits.only("customer", "issue_date").annotate(free=-F("total") - spent)
    for invoice in unspent.filter(is_free).order_by("pk"):
        money = Money(invoice.free + freed[None, invoice.pk], invoice.issue_date, credit_invoice=invoice)
        found.append((invoice.customer_id, (None, invoice.pk), money))

    payments = Payment.objects.filter(customer__in=customer_ids, reversal__isnull=True).annotate(
        free=F("amount") - sum_of(Allocation.objects.filter(payment=OuterRef("pk"))),
        named_contract=F("invoice__contract"),
        named_start=F("invoice__start_date"),
        named_end=F("invoice__end_date"),
    )
    for payment in payments.filter(Q(free__gt=0) | Q(pk__in=[pk for pk, _ in freed if pk])).order_by("pk"):
        money = Money(payment.free + freed[payment.pk, None], payment.paid_date, payment)
        money.tolerance = tolerance if payment.pk in transfers else 0
        if payment.invoice_id:
            days = payment.named_start, payment.named_end
            money.names = bill_key(payment.invoice_id, payment.named_contract, *days)
        assert payment.customer_id
        found.append((payment.customer_id, (payment.pk, None), money))

    by_customer: dict[int, dict[Origin, Money]] = defaultdict(dict)
    for customer_id, origin, money in sorted(found, key=lambda each: each[2].since):
        by_customer[customer_id][origin] = money
    return by_customer


def debts(
    customer_ids: Collection[int], lifted: Sequence[Allocation], *, last_paid: date
) -> dict[int, list[Debt]]:
    """Returns each customer's debts: refunds, then invoices from the oldest, then what was written off.

    Only money that is paid after a due date needs an excuse, and none of it was paid after `last_paid`.
    """
    found: dict[int, list[Debt]] = defaultdict(list)
    refunds = Refund.objects.filter(customer__in=customer_ids, reversal__isnull=True).annotate(
        outstanding=F("amount") - sum_of(Allocation.objects.filter(refund=OuterRef("pk")))
    )
    for refund in refunds.order_by("pk"):
        left = refund.outstanding + sum(each.amount for each in lifted if each.refund_id == refund.pk)
        found[refund.customer_id].append(Debt(left, Kind.REFUNDED, refund=refund))

    same_bill = {"invoice__contract": OuterRef("contract"), "invoice__start_date": OuterRef("start_date")}
    in_force = Invoice.objects.filter(queries.is_in_force(), customer__in=customer_ids)
    invoices = (
        queries.with_gas_left(queries.with_outstanding(in_force))
        .filter(Q(outstanding__gt=0) | Q(written_off__gt=0) | Q(pk__in={each.invoice_id for each in lifted}))
        .annotate(
            is_waived=_waivers.is_waived(),
            statement_id=Subquery(StatementEntry.objects.filter(**same_bill).values("statement")[:1]),
            awaits_attempt=Q(waits_without_interest(), due_date__lt=last_paid),
            first_attempt=Subquery(_first_attempts().filter(**same_bill).values("attempt_date")[:1]),
        )
        .defer("inputs", "seller", "buyer")
        .select_related("contract")
        .prefetch_related("terms_version")
        .order_by(*queries.OLDEST_FIRST)
    )
    unpaid, lost = {}, {}
    for invoice in invoices:
        unpaid[invoice.pk] = Debt(
            invoice.outstanding,
            Kind.PAID,
            invoice,
            gas_left=invoice.gas_outstanding,
            statement_id=invoice.statement_id,
            is_waived=invoice.is_waived,
            attempt_date=_attempt_date(invoice),
        )
        lost[invoice.pk] = Debt(
            invoice.written_off, Kind.RECOVERED, invoice, gas_left=invoice.gas_written_off
        )
    for allocation in lifted:
        if allocation.invoice_id in unpaid:
            _lift(allocation, unpaid[allocation.invoice_id], lost[allocation.invoice_id])
    for debt in (*unpaid.values(), *lost.values()):
        found[debt.invoice.customer_id].append(debt)
    return found


def _attempt_date(invoice: Any) -> date | None:
    if invoice.awaits_attempt:
        return date.max
    return invoice.first_attempt if invoice.payment_method in _DRAWN_METHODS else None


def _lift(allocation: Allocation, unpaid: Debt, lost: Debt) -> None:
    changes: dict[str, list[tuple[Debt, int]]] = {
        Kind.PAID: [(unpaid, 1)],
        Kind.RECOVERED: [(lost, 1)],
        Kind.WRITTEN_OFF: [(unpaid, 1), (lost, -1)],
    }
    for debt, sign in changes[allocation.kind]:
        debt.left += sign * allocation.amount
        debt.gas_left += sign * allocation.gas


def _first_attempts() -> QuerySet[Attempt]:
    """Returns the first debits and charges that await a result, and are on time or late by our choice."""
    failed = Attempt.objects.filter(invoice=OuterRef("invoice"), outcome=Attempt.Outcome.FAILED)
    is_ours = (
        Q(attempt_date__lte=F("invoice__due_date"))
        | Q(debit__is_retailers_delay=True)
        | Q(method=Method.CARD, card_charge__asked_by__isnull=True)
    )
    return Attempt.objects.filter(is_ours, ~Exists(failed), outcome=Attempt.Outcome.UNKNOWN)
