"""The bank days that news of a payment takes. Until they are over, nobody can say that it was not made."""

from datetime import date

from core.calendars import BANK_HOLIDAYS
from core.messages import Message, msg
from core.periods import DAY


def first_day_after_news(paid_date: date, news_days: int) -> date:
    """Returns the first day that begins with every payment of `paid_date` known.

    A payment on a bank holiday is booked on the next bank day, and its days count from there.
    """
    return (BANK_HOLIDAYS.nth_open_day(paid_date, news_days + 1) if news_days else paid_date) + DAY


def last_day_heard_of(on: date, news_days: int) -> date:
    """Returns the last day whose payments are all known as `on` begins."""
    day = on - DAY
    while first_day_after_news(day, news_days) > on:
        day -= DAY
    return day


def news_is_awaited(*, until: date) -> Message:
    return msg("A payment made in time may not have been reported yet. Wait until {date}.", date=until)
