"""Receipts (領収書), one for each payment that the retailer received and still has."""

from collections import Counter
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import F, OuterRef, QuerySet
from django.http import HttpResponse
from django.utils.translation import pgettext

from billing.invoicing import typesetting
from billing.invoicing.invoices import display, document
from billing.invoicing.invoices.operations import SELLER_FIELDS
from billing.models import Invoice
from billing.models.payments import Allocation, Method, Payment
from billing.models.receipts import ReceiptCopy
from billing.receivables.ledger.queries import sum_of
from billing.receivables.locks import lock_customers
from billing.receivables.queries import standing_allocations
from core import formats
from core.messages import Refusal, msg
from core.models import Retailer

# No money reached us with these: a collector or a bank took it, or we already held it.
_NOT_RECEIVED = (Method.COLLECTOR, Method.BANK_FEE, Method.DEPOSIT)


def receiptable(payments: QuerySet[Payment]) -> QuerySet[Any]:
    """Returns customers' payments that were received, and neither reversed nor refunded in full.

    Each is annotated with `refunded`.
    """
    refunds = Allocation.objects.filter(payment=OuterRef("pk"), kind=Allocation.Kind.REFUNDED)
    standing = payments.filter(customer__isnull=False, reversal__isnull=True).exclude(
        method__in=_NOT_RECEIVED
    )
    return standing.annotate(refunded=sum_of(refunds)).filter(refunded__lt=F("amount"))


@transaction.atomic
def issue(payment: Payment, *, on: date, copies_seen: int | None = None) -> ReceiptCopy:
    """Records the original, or the next reissue.

    `copies_seen` is how many there were when the request's page was opened. If another has been issued
    today, the request is a repeat, and gets that one.
    """
    lock_customers([payment.customer_id])
    customer = payment.customer
    if customer is None or not receiptable(Payment.objects.filter(pk=payment.pk)).exists():
        raise Refusal(msg("No receipt can be issued for this payment. Please contact us."))
    if last := payment.receipt_copies.order_by("reissue").last():
        if copies_seen is not None and last.reissue >= copies_seen and last.issue_date == on:
            return last
        reissue, seller, buyer = last.reissue + 1, last.seller, last.buyer
    else:
        reissue, retailer = 0, Retailer.require()
        seller = {name: getattr(retailer, name) for name in SELLER_FIELDS}
        buyer = {name: getattr(customer, name) for name in ("number", "name", "postal_code", "address")}
    return payment.receipt_copies.create(reissue=reissue, issue_date=on, seller=seller, buyer=buyer)


def response(copy: ReceiptCopy) -> HttpResponse:
    """Returns the receipt as a PDF download, in the active language."""
    pdf = typesetting.render("invoices/receipt.typ", receipt=_content(copy))
    answer = typesetting.response(pdf, f"receipt-{copy.number}.pdf")
    # Shown in the tab, each reload would be one more reissue.
    answer["Content-Disposition"] = answer["Content-Disposition"].replace("inline", "attachment", 1)
    return answer


def _content(copy: ReceiptCopy) -> dict[str, Any]:
    payment, issued = copy.payment, copy.issue_date
    is_sample = copy.seller["is_fictional"]
    return {
        **document.letterhead(copy),
        "title": pgettext("receipt", "Receipt"),
        "marks": [pgettext("receipt", "Reissued")] if copy.reissue else [],
        "number": copy.number,
        "month": "",
        "issued": {"year": issued.year, "month": issued.month, "day": issued.day},
        "warnings": [pgettext("receipt", "Sample: the retailer is fictional.")] if is_sample else [],
        "references": [
            (pgettext("receipt", "Receipt number"), copy.number),
            (pgettext("invoice", "Issued"), formats.day(issued)),
        ],
        "headline": [
            (pgettext("receipt", "Amount received"), formats.yen(payment.amount)),
            (pgettext("receipt", "Received on"), formats.day(payment.paid_date)),
            (pgettext("invoice", "Payment method"), payment.get_method_display()),
        ],
        "statement": pgettext("receipt", "Received with thanks, for electricity and related charges."),
        "columns": [
            pgettext("receipt", "For"),
            pgettext("receipt", "Invoice total"),
            pgettext("receipt", "Invoice's consumption tax"),
            pgettext("receipt", "From this payment"),
        ],
        "rows": _rows(payment),
        "notes_title": pgettext("invoice", "Notes"),
        "notes": _notes(copy),
    }


def _rows(payment: Payment) -> list[dict[str, Any]]:
    """Returns rows that show what the payment is allocated to today. Their last figures add up to it."""
    applied: Counter[Invoice | None] = Counter()
    for each in standing_allocations().filter(payment=payment).select_related("invoice").order_by("pk"):
        applied[each.invoice] += each.amount
    refunded, rows = applied.pop(None, 0), []
    for invoice, amount in applied.items():
        assert invoice
        details = [document.printable(invoice.buyer)["site_address"]]
        if invoice.has_days:
            details.insert(0, document.period(invoice))
        details += [f"{label} {tax}" for label, tax in display._taxes(invoice)]
        rows.append(
            {
                "label": f"{formats.month(invoice.bill_month)}  {invoice.number}",
                "details": list(filter(None, details)),
                "figures": list(map(formats.yen, (invoice.total, invoice.tax, amount))),
            }
        )
    others = {
        pgettext("receipt", "Refunded to you since"): refunded,
        pgettext("receipt", "Held as credit for later bills"): payment.amount - refunded - applied.total(),
    }
    return rows + [
        {"label": label, "details": [], "figures": ["", "", formats.yen(amount)]}
        for label, amount in others.items()
        if amount
    ]


def _notes(copy: ReceiptCopy) -> list[str]:
    notes = [
        pgettext("receipt", "For the consumption tax credit, keep the qualified invoices listed above."),
        pgettext("receipt", "This receipt is issued electronically, so it bears no revenue stamp."),
    ]
    if copy.payment.method == Method.CARD:
        notes.insert(0, pgettext("receipt", "Paid by credit card."))
    if copy.payment.method == Method.CONVENIENCE_STORE:
        notes.insert(0, pgettext("receipt", "The store's receipt is for the same payment. Use only one."))
    if copy.reissue:
        first = copy.payment.receipt_copies.get(reissue=0).issue_date
        again = pgettext(
            "receipt", "Reissue no. %(count)s of the receipt of %(day)s. It is not for another payment."
        )
        notes.insert(0, again % {"count": copy.reissue, "day": formats.day(first)})
    return notes
