"""Days, periods and months. A period excludes its end; a month is held as its first day."""

import calendar
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

DAY = timedelta(days=1)
HALF_HOURS_A_DAY = 48

# The holiday calendar is known up to 2099, and a due date may fall in the year after a bill.
FIRST_DATE = date(1950, 1, 1)
LAST_DATE = date(2098, 12, 31)

_DAYS_IN_MONTH = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


class Period(NamedTuple):
    start: date
    end: date

    @property
    def days(self) -> int:
        return (self.end - self.start).days

    @property
    def last_date(self) -> date:
        return self.end - DAY

    def dates(self) -> Iterator[date]:
        return (self.start + timedelta(days=offset) for offset in range(self.days))

    def half_hours_of(self, part: "Period") -> slice:
        """Returns the slice that `part` takes up in an array of this period's half hours."""
        first = (part.start - self.start).days * HALF_HOURS_A_DAY
        return slice(first, first + part.days * HALF_HOURS_A_DAY)

    def __str__(self) -> str:
        return f"{self.start} – {self.last_date}"


def month_of(day: date) -> date:
    return date(day.year, day.month, 1)


def add_months(month: date, count: int) -> date:
    year, index = divmod(month.year * 12 + month.month - 1 + count, 12)
    return date(year, index + 1, 1)


def days_in_month(day: date) -> int:
    return _DAYS_IN_MONTH[day.month - 1] + (day.month == 2 and calendar.isleap(day.year))


def day_in_month(month: date, day: int) -> date:
    """Returns that day of the month, or its last day where the month is shorter."""
    return month.replace(day=min(day, days_in_month(month)))


def months_later(day: date, count: int) -> date:
    return day_in_month(add_months(day, count), day.day)


def clock_time(half_hour: int) -> str:
    """Returns the time at which a day's half hour starts: 0 is 00:00."""
    return f"{half_hour // 2:02}:{half_hour % 2 * 30:02}"
