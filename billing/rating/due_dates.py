"""When a bill must be paid."""

import datetime
from datetime import timedelta
from typing import Literal, NamedTuple

from billing.rating.inputs import Inputs
from contracts.tariffs.particulars import check_payment_method
from core.calendars import BANK_HOLIDAYS
from core.periods import add_months, day_in_month


class Due(NamedTuple):
    date: datetime.date
    nominal_date: datetime.date
    """Where the terms' count ended, before any move."""
    moved_for: Literal["", "holiday", "late_issue"]


def due_date(inputs: Inputs) -> Due:
    payment, terms = inputs.payment, inputs.terms.due_dates
    check_payment_method(inputs.terms, payment.method)
    rule = next(rule for rule in terms.rules if rule.applies(payment.method, final=inputs.is_final))
    calendar = terms.closed_days.calendar

    day = inputs.supplied.end
    if rule.business_day:
        day = calendar.nth_open_day(add_months(day, rule.months_later), rule.business_day)
    elif rule.day_of_month:
        day = day_in_month(add_months(day, rule.months_later), rule.day_of_month)
    if rule.waits_for_readings and payment.readings_received:
        day = max(day, payment.readings_received)
    nominal = day + timedelta(days=rule.days_later)

    match rule.shift:
        case "forward":
            day = calendar.open_on_or_after(nominal)
        case "back":
            day = calendar.open_on_or_before(nominal)
        case "none":
            day = nominal
    return Due(day, nominal, "" if day == nominal else "holiday")


def allow_time_to_pay(due: Due, *, issue_date: datetime.date, days: int) -> Due:
    """The retailer's own policy for an invoice that it issues late."""
    earliest = issue_date + timedelta(days=days)
    if due.date >= earliest:
        return due
    return Due(BANK_HOLIDAYS.open_on_or_after(earliest), due.nominal_date, "late_issue")
