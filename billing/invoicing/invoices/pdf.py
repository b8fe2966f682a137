"""The qualified invoice (適格請求書) as a PDF. It is not stored: the same invoice gives the same bytes."""

from django.http import HttpResponse

from billing.invoicing import typesetting
from billing.invoicing.invoices import document
from billing.models import Invoice


def render(invoice: Invoice) -> bytes:
    """Renders the invoice as a PDF, in the active language."""
    return typesetting.render("invoices/invoice.typ", invoice=document.content(invoice))


def response(invoice: Invoice) -> HttpResponse:
    return typesetting.response(render(invoice), f"invoice-{invoice.number}.pdf")
