from datetime import date

from django import template

from billing.collecting.debits import _coming_debits

register = template.Library()


@register.simple_tag
def debit_day(number: str) -> date | None:
    """For a mail, which knows its invoice only by number."""
    return _coming_debits.day_to_announce(number)
