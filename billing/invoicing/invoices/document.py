"""What the PDF says, as plain data for `templates/invoices/invoice.typ`, which only lays it out.

All of it comes from rows that never change, so that a copy printed years later is the same,
but for the mark of a cancellation, and a payer code that has come to fit another customer too.
"""

import dataclasses
import re
from collections import Counter
from datetime import date
from typing import Any

from django.utils import dateformat
from django.utils.translation import get_language, pgettext

from billing.invoicing._past_usage import corrected_kwh
from billing.invoicing.invoices import _debit_day, display, transfers
from billing.models import Invoice
from billing.models.receipts import ReceiptCopy
from core import formats
from core.language import localize
from core.periods import add_months
from metering import points

# Reaches back to the same month of last year.
_CHART_MONTHS = 13
# Control characters, and those that reverse the text after them.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]+")


def content(invoice: Invoice) -> dict[str, Any]:
    buyer, issued = printable(invoice.buyer), invoice.issue_date
    return {
        **letterhead(invoice),
        "words": _words(),
        "number": invoice.number,
        "issued": {"year": issued.year, "month": issued.month, "day": issued.day},
        "month": formats.month(invoice.bill_month),
        "marks": display.marks(invoice),
        "standing": display.standing_notes(invoice),
        "warnings": warnings(invoice),
        "references": [
            (pgettext("invoice", "Invoice number"), invoice.number),
            (pgettext("invoice", "Issued"), formats.day(issued)),
        ],
        "total": formats.yen(invoice.total),
        "totals": _totals(invoice),
        "due_date": formats.day(invoice.due_date) if invoice.total >= 0 else "–",
        "payment_method": _debit_day.method_with_day(invoice),
        "contract": _contract_facts(invoice, buyer),
        "usage": _usage_facts(invoice) if invoice.has_days else [],
        "history": _history(invoice)
        if invoice.has_days and not invoice.plan_version.rules.is_unmetered
        else [],
        "lines": [dataclasses.asdict(line) for line in display.lines(invoice)],
        "notes": _notes(invoice),
    }


def letterhead(invoice: Invoice | ReceiptCopy) -> dict[str, Any]:
    buyer, seller = printable(invoice.buyer), printable(invoice.seller)
    return {
        "language": (get_language() or "ja")[:2],
        "buyer": {"name": pgettext("addressee", "%(name)s") % buyer, "address": _address(buyer)},
        "seller": {"name": seller["name"], "details": _seller_details(seller)},
    }


def _words() -> dict[str, str]:
    return {
        "title": pgettext("invoice", "Electricity bill"),
        "qualified": pgettext("invoice", "Qualified invoice"),
        "total": pgettext("invoice", "Amount due, tax included"),
        "due_date": pgettext("invoice", "Due date"),
        "payment_method": pgettext("invoice", "Payment method"),
        "contract": pgettext("invoice", "Your contract"),
        "usage": pgettext("invoice", "Your usage"),
        "history": pgettext("invoice", "Usage by bill month (kWh)"),
        "lines": pgettext("invoice", "Charges for electricity"),
        "item": pgettext("invoice", "Item and working"),
        "article": pgettext("invoice", "Article"),
        "quantity": pgettext("invoice", "Quantity"),
        "unit_price": pgettext("invoice", "Unit price"),
        "amount": pgettext("invoice", "Amount"),
        "untaxed": pgettext("invoice", "Outside consumption tax"),
        "notes": pgettext("invoice", "Notes"),
    }


def _totals(invoice: Invoice) -> list[tuple[str, str, bool]]:
    """Returns the rows of totals: each a label, an amount, and whether it is the whole amount."""
    rows = display.totals(invoice)
    has_parts = invoice.untaxed or invoice.other_rates
    if has_parts:
        rows.append((_words()["total"], formats.yen(invoice.total)))
    whole = len(rows) - 1 if has_parts else 0
    return [(label, amount, position == whole) for position, (label, amount) in enumerate(rows)]


def warnings(invoice: Invoice) -> list[str]:
    found = []
    if invoice.seller["is_fictional"]:
        found.append(pgettext("invoice", "Sample: the retailer is fictional. Do not pay this bill."))
    if invoice.has_made_up_prices:
        found.append(pgettext("invoice", "Some of the prices used are made up."))
    return found


def _address(party: dict[str, str]) -> list[str]:
    return _present(party["postal_code"] and f"〒{party['postal_code']}", party["address"])


def _seller_details(seller: dict[str, str]) -> list[str]:
    return _present(
        pgettext("invoice", "Registration number %(registration_number)s") % seller,
        " ".join(_address(seller)),
        seller["phone"] and pgettext("invoice", "Phone %(phone)s") % seller,
        seller["email"],
    )


def _contract_facts(invoice: Invoice, buyer: dict[str, str]) -> list[tuple[str, str]]:
    facts = {
        pgettext("invoice", "Customer number"): buyer["number"],
        pgettext("invoice", "Supply point"): points.grouped(buyer["supply_point"]),
        pgettext("invoice", "Site"): buyer["site_address"],
        pgettext("invoice", "Plan"): localize(invoice.plan_version.rules.name),
        pgettext("invoice", "Contract size"): display.size(invoice),
    }
    return [(label, value) for label, value in facts.items() if value]


def period(invoice: Invoice) -> str:
    return pgettext("invoice", "%(first)s – %(last)s") % {
        "first": formats.day(invoice.start_date),
        "last": formats.day(invoice.last_date),
    }


def _usage_facts(invoice: Invoice) -> list[tuple[str, str]]:
    facts = [
        (pgettext("invoice", "Period"), period(invoice)),
        (pgettext("invoice", "Days"), pgettext("days supplied", "%(count)s") % {"count": invoice.days.days}),
    ]
    if not invoice.plan_version.rules.is_unmetered:
        facts.append((pgettext("invoice", "Usage"), formats.quantity(invoice.kwh, "kWh")))
    if demand := display._demand(invoice):
        facts.append((pgettext("invoice", "Maximum demand"), demand))
    if invoice.is_final:
        facts.append((pgettext("invoice", "Contract ended"), formats.day(invoice.end_date)))
    if invoice.next_reading_date:
        facts.append((pgettext("invoice", "Next reading"), formats.day(invoice.next_reading_date)))
    return facts


def _history(invoice: Invoice) -> list[dict[str, Any]]:
    """Returns the months of the usage chart, leaving out invoices issued after this one.

    A month with no invoice has None for its kWh, which is not the same as 0.
    """
    months = [add_months(invoice.bill_month, -back) for back in reversed(range(_CHART_MONTHS))]
    known = (
        Invoice.objects.with_days()
        .filter(contract=invoice.contract_id, pk__lte=invoice.pk, bill_month__range=(months[0], months[-1]))
        .exclude(replacement__pk__lte=invoice.pk)
    )
    used: Counter[date] = Counter()
    for month, kwh in known.values_list("bill_month", corrected_kwh(known_to=invoice)):
        used[month] += kwh
    return [
        {
            "month": dateformat.format(month, pgettext("chart month format", "M")),
            "year": str(month.year) if month.month == 1 or month == months[0] else "",
            "kwh": used.get(month),
            "shown": formats.quantity(used[month], "") if month in used else "–",
        }
        for month in months
    ]


def _notes(invoice: Invoice) -> list[str]:
    terms = {"terms": localize(invoice.terms_version.rules.name)}
    return _present(
        pgettext("invoice", "Your contract has ended, and this is its last bill.")
        if invoice.is_final
        else "",
        _transfer_note(invoice),
        _debit_day.note(invoice),
        display.due_note(invoice),
        display.interest_note(invoice),
        pgettext("invoice", "Each amount is quantity × unit price × any factors, rounded as the terms say."),
        pgettext("invoice", "Prices include consumption tax. Articles refer to the %(terms)s.") % terms,
    )


def _transfer_note(invoice: Invoice) -> str:
    facts = " / ".join(f"{label}: {value}" for label, value in transfers.facts_on(invoice))
    return facts and f"{pgettext('transfer', 'Please transfer the amount to this account.')} {facts}"


def printable(party: dict[str, Any]) -> dict[str, str]:
    return {
        name: _UNPRINTABLE.sub(" ", text).strip() for name, text in party.items() if isinstance(text, str)
    }


def _present(*texts: str) -> list[str]:
    return [text for text in texts if text]
