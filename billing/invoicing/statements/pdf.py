"""A statement as a PDF. `templates/invoices/statement.typ` only lays out what is said here."""

from typing import Any

from django.http import HttpResponse
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from billing.invoicing import typesetting
from billing.invoicing.invoices import document
from billing.invoicing.statements.queries import summaries
from billing.models import Invoice
from billing.models.billing_together import Statement
from core import formats
from metering import points


def render(statement: Statement) -> bytes:
    """Renders the statement as a PDF, in the active language."""
    return typesetting.render("invoices/statement.typ", statement=_content(statement))


def response(statement: Statement) -> HttpResponse:
    return typesetting.response(render(statement), f"statement-{statement.number}.pdf")


def _content(statement: Statement) -> dict[str, Any]:
    summary = summaries([statement])[statement.pk]
    invoices, issued = summary.invoices, statement.issue_date
    notes = [
        _("This statement is not a qualified invoice. Each site's own invoice shows its charges and tax."),
        _("Each invoice is paid by the method that it names. Payments already made are not deducted here."),
    ]
    if any(invoice.replaces_id for invoice in invoices):
        notes.append(
            _("Invoices that were corrected after this statement was issued are shown as corrected.")
        )
    return document.letterhead(invoices[0]) | {
        "title": pgettext("several sites", "Statement of electricity bills"),
        "number": statement.number,
        "issued": {"year": issued.year, "month": issued.month, "day": issued.day},
        "month": formats.month(statement.bill_month),
        "warnings": list(dict.fromkeys(text for each in invoices for text in document.warnings(each))),
        "references": [
            (_("Statement number"), statement.number),
            (pgettext("invoice", "Issued"), formats.day(issued)),
        ],
        "words": {
            "total": pgettext("invoice", "Amount due, tax included"),
            "due_date": pgettext("invoice", "Due date"),
            "site": pgettext("invoice", "Site"),
            "invoice": pgettext("invoice", "Invoice number"),
            "usage": pgettext("invoice", "Usage"),
            "amount": pgettext("invoice", "Amount"),
            "notes": pgettext("invoice", "Notes"),
        },
        "total": formats.yen(summary.total),
        "due_date": formats.day(summary.due_date) if summary.due_date else _("See each site"),
        "rows": [_row(invoice) for invoice in invoices],
        "notes": notes,
    }


def _row(invoice: Invoice) -> dict[str, Any]:
    buyer = document.printable(invoice.buyer)
    is_metered = bool(invoice.reading_ids)
    return {
        "site": buyer["site_address"] or buyer["address"],
        "point": points.grouped(buyer["supply_point"]),
        "number": invoice.number,
        "days": str(invoice.days),
        "marks": [
            *([pgettext("invoice", "Corrected")] if invoice.replaces_id else []),
            *([pgettext("invoice", "Estimated")] if invoice.is_estimated else []),
        ],
        "usage": formats.quantity(invoice.kwh, "kWh") if is_metered else "–",
        "due_date": formats.day(invoice.due_date) if invoice.total >= 0 else "–",
        "amount": formats.yen(invoice.total),
    }
