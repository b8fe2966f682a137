"""Finds a record by the number that someone typed, or refuses."""

from billing.models import Invoice
from contracts.models import Customer
from core.messages import Refusal, msg, quoted
from core.tables import cells


def customer_numbered(text: str) -> Customer:
    if customer := Customer.objects.filter(number=cells.normalized(cells.words(100)(text))).first():
        return customer
    raise Refusal(msg("There is no customer {number}.", number=quoted(text)))


def invoice_numbered(text: str) -> Invoice:
    number = cells.normalized(cells.words(100)(text)).upper()
    if invoice := Invoice.objects.filter(number=number).first():
        return invoice
    raise Refusal(msg("There is no invoice {number}.", number=quoted(text)))
