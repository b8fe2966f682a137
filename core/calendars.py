"""Which days are holidays, and moving a date past them."""

import functools
from dataclasses import dataclass
from datetime import date

from core.periods import DAY

SATURDAY, SUNDAY = 5, 6


@functools.cache
def national_holidays(year: int) -> frozenset[date]:
    """Returns the year's days under the National Holidays Act, substitute and in-between days included."""
    # Imported here: loading it takes longer than most commands that never ask for a holiday.
    import holidays

    return frozenset(holidays.country_holidays("JP", years=year))


@dataclass(frozen=True)
class Calendar:
    weekdays: frozenset[int]
    national: bool
    yearly: frozenset[tuple[int, int]]

    def is_closed(self, day: date) -> bool:
        return (
            day.weekday() in self.weekdays
            or (day.month, day.day) in self.yearly
            or (self.national and day in national_holidays(day.year))
        )

    def open_on_or_after(self, day: date) -> date:
        while self.is_closed(day):
            day += DAY
        return day

    def open_on_or_before(self, day: date) -> date:
        while self.is_closed(day):
            day -= DAY
        return day

    def nth_open_day(self, first: date, count: int) -> date:
        """Returns the open day number `count`, counting from `first`, which itself counts."""
        day = self.open_on_or_after(first)
        for _ in range(count - 1):
            day = self.open_on_or_after(day + DAY)
        return day


BANK_HOLIDAYS = Calendar(
    weekdays=frozenset({SATURDAY, SUNDAY}),
    national=True,
    yearly=frozenset({(12, 31), (1, 1), (1, 2), (1, 3)}),
)
