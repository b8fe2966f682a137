"""The template tag that gives an invoice's debit day in a mail."""

from datetime import date

from django import template

from billing.collecting.debits import _coming_debits

register = template.Library()


@register.simple_tag
def debit_day(number: str) -> date | None:
    """Returns the day on which the invoice will be debited, if known. A mail has only its number."""
    return _coming_debits.day_to_announce(number)
