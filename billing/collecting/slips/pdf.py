"""A slip as a PDF. The form itself is for a cashier, so only the letter above it is translated."""

from typing import Any

import zxingcpp
from django.http import HttpResponse
from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from billing.collecting.slips import barcodes
from billing.invoicing import typesetting
from billing.invoicing.invoices import document
from billing.models.slips import Slip
from core import formats


def render(slip: Slip) -> bytes:
    bill = document.content(slip.invoice)
    content = {name: bill[name] for name in ("language", "buyer", "seller", "warnings")}
    issued = {"year": slip.issue_date.year, "month": slip.issue_date.month, "day": slip.issue_date.day}
    content |= {"issued": issued, "letter": _letter(slip), "form": _form(slip)}
    return typesetting.render("slips/slip.typ", slip=content)


def response(slip: Slip) -> HttpResponse:
    return typesetting.response(render(slip), f"slip-{slip}.pdf")


def _letter(slip: Slip) -> dict[str, Any]:
    invoice = slip.invoice
    notes = [
        _("Print this page on A4 paper at actual size, cut along the outer line, and pay at the till."),
        _("Keep the stamped receipt: it is your proof of payment."),
        _("A payment can take a few days to show on your account."),
        _("Paying after the due date may incur late interest, even while the slip is usable."),
        _("This slip is not a qualified invoice. See the bill for the charges and tax."),
    ]
    if slip.reissue_count:
        notes.insert(0, _("This slip replaces the earlier one. Please do not pay both."))
    return {
        "title": pgettext("slip", "Convenience-store payment slip"),
        "facts": [
            (pgettext("slip", "Amount to pay"), formats.yen(slip.amount)),
            (pgettext("invoice", "Due date"), formats.day(invoice.due_date)),
            (pgettext("slip", "Usable at stores until"), formats.day(slip.last_usable_date)),
            (pgettext("slip", "Bill"), formats.month(invoice.bill_month)),
            (pgettext("invoice", "Invoice number"), invoice.number),
            (pgettext("invoice", "Issued"), formats.day(slip.issue_date)),
        ],
        "notes": notes,
    }


@translation.override("ja")
def _form(slip: Slip) -> dict[str, Any]:
    invoice = slip.invoice
    symbol = zxingcpp.create_barcode(f"(91){slip.barcode[2:]}", zxingcpp.BarcodeFormat.Code128, gs1=True)
    return {
        "customer_number": invoice.buyer["number"],
        "number": invoice.number,
        "month": formats.month(invoice.bill_month),
        "digits": str(slip.amount),
        "amount": f"{slip.amount:,}",
        "tax": f"{slip.tax:,}",
        "due_date": formats.day(invoice.due_date),
        "last_date": formats.day(slip.last_usable_date),
        "reissue_count": slip.reissue_count,
        "agent": slip.agent_name,
        "needs_stamp": barcodes.needs_stamp(slip.barcode),
        "bars": symbol.to_svg(add_quiet_zones=False),
        "caption": barcodes.caption(slip.barcode),
    }
