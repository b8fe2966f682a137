"""What the portal writes, in the active language, beyond the forms that it shares with the invoice."""

from datetime import date

from django.utils import dateformat
from django.utils.translation import pgettext

from billing.invoices import display
from core.periods import Period


def weekday(value: date) -> str:
    return dateformat.format(value, pgettext("portal date", "D j M Y"))


def days(period: Period) -> str:
    last = period.last_date
    if period.start.year != last.year:
        ends = {"first": display.day(period.start), "last": display.day(last)}
    else:
        ends = {
            "first": dateformat.format(period.start, pgettext("first day of a period in one year", "j M")),
            "last": dateformat.format(last, pgettext("last day of a period in one year", "j M Y")),
        }
    return pgettext("portal date", "%(first)s – %(last)s") % ends


def number(value: int) -> str:
    return f"{value:,}"


def supply_point(digits: str) -> str:
    """Grouped as utilities print it: 2 digits, then 4 at a time."""
    return "-".join([digits[:2], *(digits[start : start + 4] for start in range(2, len(digits), 4))])
