"""Warnings of likely mistakes in a payment that staff type in. They can still confirm it."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.db.models import Max, Min

from billing.models.payments import Payment
from billing.receivables.ledger.queries import balance
from billing.receivables.operations import Receipt
from contracts.models import Customer
from core.messages import Message, msg
from core.periods import months_later

# An extra digit typed by mistake makes ten times as much.
_TIMES_THE_USUAL = 5
_BEFORE_SUPPLY = timedelta(days=90)


def doubts(receipt: Receipt, *, on: date) -> Iterator[Message]:
    day = receipt.paid_date
    customer = Customer.objects.filter(pk=receipt.customer_id or 0).first()
    first_day = customer and customer.contracts.aggregate(first=Min("start_date"))["first"]
    if day < months_later(on, -12):
        yield msg("{date} is more than a year ago.", date=day)
    elif first_day and day < first_day - _BEFORE_SUPPLY:
        yield msg("{date} is long before this customer's supply began.", date=day)
    if customer is None:
        return
    largest = customer.invoices.aggregate(yen=Max("total", default=0))["yen"]
    usual = max(largest, balance(customer.ledger_entries.all()))
    if 0 < usual * _TIMES_THE_USUAL < receipt.amount:
        yield msg(
            "{amount} yen is far more than this customer was ever asked for.", amount=f"{receipt.amount:,}"
        )
    alike = Payment.objects.filter(customer=customer, amount=receipt.amount, paid_date=day, reversal=None)
    if alike.exclude(source=receipt.source).exists():
        yield msg("This customer already has a payment of that amount on that day.")
