"""The agent's calendar: its debit days, and when each one's request is made and must be in. No queries."""

from collections.abc import Collection, Iterator
from datetime import date
from itertools import count, takewhile

from billing.models.debits import BankSettings
from core.calendars import BANK_HOLIDAYS
from core.periods import DAY, add_months, day_in_month, month_of


def dates_from(first: date, days_of_month: Collection[int]) -> Iterator[date]:
    """Yields those days of each month from `first` on, moved forward past bank holidays.

    It never ends, unless there are no days.
    """
    if not days_of_month:
        return
    # Last month's day may have moved into this one.
    start = month_of(first)
    for offset in count(-1):
        month = add_months(start, offset)
        for day in sorted(days_of_month):
            if (moved := BANK_HOLIDAYS.open_on_or_after(day_in_month(month, day))) >= first:
                yield moved
                first = moved + DAY


def is_among(day: date, days_of_month: Collection[int]) -> bool:
    return next(dates_from(day, days_of_month), None) == day


def is_agents_day(bank: BankSettings, day: date) -> bool:
    """Returns whether the agent debits on that day, for first or second attempts."""
    if not bank.debit_days:
        return not BANK_HOLIDAYS.is_closed(day)
    return is_among(day, {*bank.debit_days, *bank.retry_days})


def cut_off_date(bank: BankSettings, debit_date: date) -> date:
    """Returns the last day on which the agent takes the request."""
    return _business_days_before(debit_date, bank.cut_off_days) if bank.cut_off_days else debit_date - DAY


def request_date(bank: BankSettings, debit_date: date) -> date:
    """Returns the day on which the schedule makes the request."""
    return _business_days_before(debit_date, _lead_days(bank))


def _lead_days(bank: BankSettings) -> int:
    return max(bank.lead_days, bank.cut_off_days)


def _business_days_before(day: date, days: int) -> date:
    for _ in range(days):
        day = BANK_HOLIDAYS.open_on_or_before(day - DAY)
    return day


def open_dates(bank: BankSettings, days_of_month: Collection[int], *, on: date) -> Iterator[date]:
    """Yields the coming debit days whose cut-off has not passed."""
    return (day for day in dates_from(on + DAY, days_of_month) if on <= cut_off_date(bank, day))


def next_date(bank: BankSettings, *, on: date) -> date:
    """Returns the next debit day for which first attempts can be requested."""
    if bank.debit_days:
        return next(open_dates(bank, bank.debit_days, on=on))
    return BANK_HOLIDAYS.nth_open_day(on + DAY, _lead_days(bank))


def dates_to_request(bank: BankSettings, *, on: date) -> list[date]:
    """Returns the debit days whose requests are to be made now, earliest first."""
    coming = open_dates(bank, {*bank.debit_days, *bank.retry_days}, on=on)
    reached = set(takewhile(lambda day: request_date(bank, day) <= on, coming))
    return sorted(reached if bank.debit_days else {*reached, next_date(bank, on=on)})


def planned_date(bank: BankSettings, *, due_date: date, issue_date: date) -> date:
    """Returns an invoice's own debit day.

    That is the first one from its due date whose request is still to be made when the invoice is issued.
    """
    if not bank.debit_days:
        return BANK_HOLIDAYS.open_on_or_after(due_date)
    return next(day for day in dates_from(due_date, bank.debit_days) if issue_date <= request_date(bank, day))
