"""The template tags that tell a customer in a mail how to pay."""

from django import template

from billing.invoicing.invoices import _uncollected, transfers
from billing.models import Invoice
from billing.models.payments import Method

register = template.Library()
register.simple_tag(_uncollected.ways_to_pay, name="ways_to_pay")


@register.simple_tag
def transfer_facts(number: str) -> list[tuple[str, str]]:
    """Returns the labelled details for paying an invoice by bank transfer, or none for another method.

    It takes the invoice's number, which is all that a mail knows of it.
    """
    invoice = Invoice.objects.filter(number=number, payment_method=Method.BANK_TRANSFER).first()
    return transfers.facts_on(invoice) if invoice else []
