"""Writes yen, numbers and dates for people, in the active language.

`yen`, `day` and `month` are the invoice's forms, which the portal and mail share.
Staff's screens use the forms that begin with `staff_`.
"""

from datetime import date
from decimal import Decimal

from django.utils import dateformat
from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from core.money import Exact, at_least_sen, plain
from core.periods import Period

NOTHING = "–"


class MoreThan(int):
    """A count that was cut short. Its value is one above the limit, and it reads as "1,000+"."""

    def __str__(self) -> str:
        return f"{self - 1:,}+"


def yen(amount: Exact) -> str:
    """Writes an amount in yen, as an invoice does. A `Decimal` is shown with its sen."""
    digits = amount if isinstance(amount, int) else Decimal(at_least_sen(amount))
    sign, shown = "-" if amount < 0 else "", f"{digits:,}".removeprefix("-")
    return sign + pgettext("invoice", "¥%(amount)s") % {"amount": shown}


def day(value: date) -> str:
    return dateformat.format(value, pgettext("date format", "j M Y"))


def month(value: date) -> str:
    """Writes a bill month (○月分)."""
    return dateformat.format(value, pgettext("bill month format", "F Y"))


def quantity(number: Exact, unit: str) -> str:
    return f"{Decimal(plain(number)):,f}{unit}"


def weekday(value: date) -> str:
    return dateformat.format(value, pgettext("portal date", "D j M Y"))


def short_weekday(value: date) -> str:
    return dateformat.format(value, pgettext("day on a chart", "D n/j"))


def days(period: Period) -> str:
    last = period.last_date
    if period.start.year != last.year:
        ends = {"first": day(period.start), "last": day(last)}
    else:
        ends = {
            "first": dateformat.format(period.start, pgettext("first day of a period in one year", "j M")),
            "last": dateformat.format(last, pgettext("last day of a period in one year", "j M Y")),
        }
    return pgettext("portal date", "%(first)s – %(last)s") % ends


def number(value: Exact) -> str:
    return str(value) if isinstance(value, MoreThan) else f"{Decimal(plain(value)):,f}"


def staff_yen(amount: Exact) -> str:
    """Writes an amount with the decimals that it has, and no others."""
    sign = "−" if amount < 0 else ""
    return sign + pgettext("admin", "¥%(amount)s") % {"amount": f"{abs(Decimal(amount)):,f}"}


def staff_day(value: date | None) -> str:
    return date_format(value) if value else NOTHING


def staff_month(value: date) -> str:
    return date_format(value, "YEAR_MONTH_FORMAT")


def yes_or_no(value: bool) -> str:
    return _("Yes") if value else _("No")
