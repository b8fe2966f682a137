from django import template

from billing.invoicing.invoices import transfers
from billing.models import Invoice
from billing.models.payments import Method

register = template.Library()


@register.simple_tag
def transfer_facts(number: str) -> list[tuple[str, str]]:
    """For a mail, which knows its invoice only by number."""
    invoice = Invoice.objects.filter(number=number, payment_method=Method.BANK_TRANSFER).first()
    return transfers.facts_on(invoice) if invoice else []
