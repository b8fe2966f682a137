"""A print run as one PDF. An address sheet goes before each bill, so the invoice stays as issued."""

import io
from datetime import date
from typing import Any

from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import pgettext
from pypdf import PdfReader, PdfWriter

from billing.collecting.post import queries
from billing.collecting.slips import pdf as slip_pdf
from billing.collecting.slips.queries import payable
from billing.invoicing import typesetting
from billing.invoicing.invoices import document
from billing.invoicing.invoices import pdf as invoice_pdf
from billing.models.paper import PaperBill, PrintRun
from billing.models.slips import Slip
from core import formats
from core.messages import Refusal, msg
from core.models import Retailer


def render(run: PrintRun, *, on: date) -> bytes:
    """Returns the print run as one PDF, with each bill in its customer's language.

    Cancelled invoices and slips that should no longer be paid are left out.
    """
    bills = list(queries.in_postal_order(run).filter(invoice__cancellation=None))
    if not bills:
        raise Refusal(msg("Every invoice of this print run has been cancelled."))
    slips = payable(Slip.objects.filter(invoice__paper_bill__run=run), on=on).select_related("invoice")
    slip_of, retailer = {slip.invoice_id: slip for slip in slips}, Retailer.require()
    covers, contents = [], []
    for position, bill in enumerate(bills, start=1):
        slip = slip_of.get(bill.invoice_id)
        with translation.override(bill.invoice.customer.language):
            pdfs = [invoice_pdf.render(bill.invoice), *([slip_pdf.render(slip)] if slip else [])]
            contents.append([page for pdf in pdfs for page in PdfReader(io.BytesIO(pdf)).pages])
            mark = f"No. {run.pk} · {position} / {len(bills)} · 1 + {len(contents[-1])}"
            covers.append(_cover(bill, retailer, has_slip=slip is not None) | {"mark": mark})
    writer, output = PdfWriter(), io.BytesIO()
    sheets = PdfReader(io.BytesIO(typesetting.render("paper/covers.typ", covers=covers))).pages
    for sheet, pages in zip(sheets, contents, strict=True):
        for page in (sheet, *pages):
            writer.add_page(page)
    writer.write(output)
    return output.getvalue()


def _cover(bill: PaperBill, retailer: Retailer, *, has_slip: bool) -> dict[str, Any]:
    invoice, names = bill.invoice, ("name", "postal_code", "address")
    to, sender = (document.printable({n: getattr(party, n) for n in names}) for party in (bill, retailer))
    enclosed = [f"{pgettext('invoice', 'Electricity bill')} {formats.month(invoice.bill_month)}"]
    if has_slip:
        enclosed.append(pgettext("slip", "Convenience-store payment slip"))
    return {
        "language": invoice.customer.language,
        "to": {"name": pgettext("addressee", "%(name)s") % to, "address": _address(to)},
        "from": {"name": sender["name"], "address": _address(sender)},
        "title": _("Your electricity bill is enclosed"),
        "enclosed": enclosed,
        "reference": f"{pgettext('invoice', 'Invoice number')} {invoice.number}",
        "warnings": document.warnings(invoice),
    }


def _address(party: dict[str, str]) -> list[str]:
    return [f"〒{party['postal_code']}" if party["postal_code"] else "", party["address"]]
