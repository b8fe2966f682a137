"""Notices that go by post, and what is enclosed with them."""

import io
from collections.abc import Iterable
from datetime import date

from django.db.models import Exists, OuterRef, Q
from django.db.models.fields.json import KeyTextTransform
from django.utils import translation
from pypdf import PdfReader, PdfWriter

from billing.collecting.dunning import _envelopes, _paying
from billing.collecting.dunning import pdf as letter_pdf
from billing.collecting.post.queries import _BILL_KINDS
from billing.collecting.slips import pdf as slip_pdf
from billing.collecting.slips.queries import payable
from billing.invoicing.invoices import pdf as invoice_pdf
from billing.models import Invoice
from billing.models.dunning import Handover
from billing.models.slips import Slip
from billing.receivables.queries import open_invoices
from contracts import _redelivery
from contracts.models import Application, Notice
from core.messages import Refusal, msg

_SLIP_READY = "slip_ready"
_UNMAILED_BILL = Notice.objects.filter(
    kind__in=_BILL_KINDS, reference=KeyTextTransform("number", OuterRef("context")), sent_at=None
)
_IS_FIRST_SLIP = Q(kind=_SLIP_READY, context__contains={"is_fallback": False, "is_reissue": False})
_GOES_WITH_ITS_BILL = Q(kind__in=_BILL_KINDS) | (_IS_FIRST_SLIP & Q(Exists(_UNMAILED_BILL)))
_AWAITS_ITS_ADDRESS = Q(
    Exists(Application.objects.filter(customer=OuterRef("customer")).exclude(unconfirmed_email="")),
    kind__in=["application_pending", "application_withdrawn"],
)

TO_POST = (
    _redelivery.NO_WORKING_EMAIL
    & ~_GOES_WITH_ITS_BILL
    & ~_AWAITS_ITS_ADDRESS
    & ~Q(kind__in=_envelopes.NOTICE_KINDS)
    & ~Q(context__has_key="to")
)
"""A condition on notices: it has to go by post.

Bills and dunning letters have lists of their own, and a warning to a former mailbox is only for that mailbox.
"""


def render(notices: Iterable[Notice], *, dated: date, on: date) -> bytes:
    """Returns the notices as one PDF.

    Each letter is followed by the bill that it announces, and by the slips that pay it.
    """
    writer, output = PdfWriter(), io.BytesIO()
    for notice in notices:
        with translation.override(notice.customer.language):
            for pdf in _envelope(notice, dated, on):
                for page in PdfReader(io.BytesIO(pdf)).pages:
                    writer.add_page(page)
    writer.write(output)
    return output.getvalue()


def check_current(notice: Notice, *, on: date) -> None:
    """Refuses a notice that would now mislead its customer."""
    _redelivery.check_not_withdrawn(notice)
    if notice.kind in _BILL_KINDS:
        is_outdated = not Invoice.objects.in_force().filter(number=notice.reference).exists()
    elif notice.kind == "debt_handed_over":
        is_outdated = Handover.objects.filter(pk=notice.reference).exclude(recalled_date=None).exists()
    elif notice.kind == _SLIP_READY:
        is_outdated = notice.reference not in map(str, _slips(notice, on))
    elif notice.kind in _paying.ASKING_KINDS and "number" in notice.context:
        is_outdated = not open_invoices(Invoice.objects.filter(number=notice.context["number"])).exists()
    else:
        is_outdated = False
    if is_outdated:
        raise Refusal(
            msg(
                "Notice {reference} is out of date: what it is about was paid, replaced or withdrawn.",
                reference=notice.reference,
            )
        )


def _envelope(notice: Notice, dated: date, on: date) -> list[bytes]:
    is_bill = notice.kind in _BILL_KINDS
    bills = Invoice.objects.filter(number=notice.reference) if is_bill else ()
    slips = _slips(notice, on) if is_bill or notice.kind in _paying.ASKING_KINDS else []
    return [
        letter_pdf.render(notice, dated=dated, has_slips=bool(slips)),
        *map(invoice_pdf.render, bills),
        *map(slip_pdf.render, slips),
    ]


def _slips(notice: Notice, on: date) -> list[Slip]:
    parts = notice.context.get("sites", [notice.context])
    numbers = [number for part in parts for number in part.get("numbers", [part.get("number")])]
    slips = Slip.objects.filter(invoice__customer=notice.customer_id, invoice__number__in=numbers)
    return list(payable(slips, on=on).select_related("invoice").order_by("invoice_id"))
