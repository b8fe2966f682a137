"""The dates of transfer notices and statements, which are YYMMDD in the Reiwa era."""

from datetime import date

from billing.collecting.bank.records import Record
from core.messages import Message, msg, quoted

BEFORE_REIWA = 2018


def booked_and_value_dates(record: Record, first: int, latest: date) -> tuple[date, date]:
    """Reads the booking date at byte `first`, and the value date that follows it.

    A value date that is left out is the booking date.
    """
    booked = _era_date(record, first, msg("The booking date"), latest)
    if not record.text(first + 6, first + 11).strip("0"):
        return booked, booked
    return booked, _era_date(record, first + 6, msg("The value date"), latest)


def _era_date(record: Record, first: int, name: Message, latest: date) -> date:
    year, month_and_day = divmod(record.number(first, first + 5, name), 10_000)
    try:
        day = date(BEFORE_REIWA + year, *divmod(month_and_day, 100))
    except ValueError:
        day = None
    if not year or day is None or day > latest:
        cause = msg(
            "{name}, {value}, is not a day up to {date} in the Reiwa era (080401 is 2026-04-01).",
            name=name,
            value=quoted(record.text(first, first + 5)),
            date=latest,
        )
        raise record.refusal(cause)
    return day
