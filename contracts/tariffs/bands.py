"""Seasons and time bands: which price each half hour belongs to."""

import functools
import itertools
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, Field, model_validator

from core.calendars import Calendar
from core.memo import by_identity
from core.messages import Refusal, Text, msg, quoted
from core.periods import HALF_HOURS_A_DAY, Period, clock_time
from core.schema import Frozen, Name

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
_WEEKDAYS: tuple[Weekday, ...] = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_LEAP_YEAR = Period(date(2024, 1, 1), date(2025, 1, 1))


def _real_day(text: str) -> str:
    try:
        return f"{date.fromisoformat(f'2024-{text}'):%m-%d}"
    except ValueError:
        raise Refusal(msg("{value} is not a day of the year such as 07-01.", value=quoted(text))) from None


def _on_the_half_hour(text: str) -> str:
    if text not in map(clock_time, range(HALF_HOURS_A_DAY + 1)):
        raise Refusal(msg("{value} is not a time on the half hour such as 08:30.", value=quoted(text)))
    return text


DayOfYear = Annotated[str, AfterValidator(_real_day)]
Time = Annotated[str, AfterValidator(_on_the_half_hour)]


class Holidays(Frozen):
    weekdays: Annotated[tuple[Weekday, ...], Field(max_length=6)] = ()
    national: bool = False
    yearly: Annotated[tuple[DayOfYear, ...], Field(max_length=40)] = ()

    @functools.cached_property
    def calendar(self) -> Calendar:
        return Calendar(
            weekdays=frozenset(map(_WEEKDAYS.index, self.weekdays)),
            national=self.national,
            yearly=frozenset((int(day[:2]), int(day[3:])) for day in self.yearly),
        )


class Window(Frozen):
    """Part of the year and part of the day. Either may wrap around."""

    first_day: DayOfYear = "01-01"
    last_day: DayOfYear = "12-31"
    days: Literal["all", "working", "holiday"] = "all"
    start: Time = "00:00"
    end: Time = "24:00"

    @property
    def is_season(self) -> bool:
        return (self.days, self.start, self.end) == ("all", "00:00", "24:00")

    def half_hours(self, day: str, *, holiday: bool) -> list[int]:
        if self.first_day <= self.last_day:
            in_season = self.first_day <= day <= self.last_day
        else:
            in_season = day >= self.first_day or day <= self.last_day
        if not in_season or self.days == ("working" if holiday else "holiday"):
            return []
        first, end = (int(time[:2]) * 2 + (time[3:] == "30") for time in (self.start, self.end))
        return list(range(first, end)) if first <= end else [*range(end), *range(first, HALF_HOURS_A_DAY)]


class Band(Frozen):
    name: Name
    label: Text
    windows: tuple[Window, ...] = ()
    """Empty for the band that takes whatever the others leave."""


class Bands(Frozen):
    holidays: Holidays = Holidays()
    bands: Annotated[tuple[Band, ...], Field(min_length=1, max_length=24)]

    @model_validator(mode="after")
    def _cover_every_half_hour_once(self) -> Self:
        if len(set(self.names)) < len(self.bands):
            raise Refusal(msg("Two bands have the same name."))
        if sum(not band.windows for band in self.bands) > 1:
            raise Refusal(msg("Only one band can take the remaining hours; give the others their times."))
        used = {index for pattern in _patterns(self).values() for index in pattern}
        for index, band in enumerate(self.bands):
            if index not in used:
                raise Refusal(msg("The band {band} has no hours.", band=band.name))
        return self

    @property
    def names(self) -> list[str]:
        return [band.name for band in self.bands]

    @property
    def are_seasons(self) -> bool:
        """Returns whether whole days decide the band, so that a monthly total can be shared out by days."""
        return all(window.is_season for band in self.bands for window in band.windows)

    def of_half_hours(self, period: Period) -> NDArray[np.uint8]:
        """Returns the index in `bands` of each half hour of the period."""
        return _band_indexes(self, period)


@by_identity
def labels_of(bands: Bands) -> Mapping[str, Text]:
    return {band.name: band.label for band in bands.bands}


class Grouping(NamedTuple):
    """A period's half hours, band by band. It leaves out a band that has none."""

    names: tuple[str, ...]
    positions: NDArray[np.intp]
    starts: NDArray[np.intp]
    """Where each band begins in `positions`."""


@by_identity
def grouping_of(bands: Bands, period: Period) -> Grouping:
    indexes = bands.of_half_hours(period)
    positions = np.argsort(indexes, kind="stable")
    present, starts = np.unique(indexes[positions], return_index=True)
    return Grouping(tuple(bands.bands[index].name for index in present), positions, starts)


@functools.lru_cache(maxsize=2048)
def _band_indexes(bands: Bands, period: Period) -> NDArray[np.uint8]:
    patterns, calendar = _patterns(bands), bands.holidays.calendar
    days = (patterns[day.month, day.day, calendar.is_closed(day)] for day in period.dates())
    return np.frombuffer(b"".join(days), dtype=np.uint8)


@functools.lru_cache(maxsize=256)
def _patterns(bands: Bands) -> dict[tuple[int, int, bool], bytes]:
    """Returns a day's 48 band indexes, for every day of the year as a working day and as a holiday."""
    return {
        (day.month, day.day, holiday): _pattern(bands.bands, f"{day:%m-%d}", holiday=holiday)
        for day, holiday in itertools.product(_LEAP_YEAR.dates(), (False, True))
    }


def _pattern(bands: tuple[Band, ...], day: str, *, holiday: bool) -> bytes:
    def when(half_hour: int) -> object:
        kind = msg("a holiday") if holiday else msg("a working day")
        return msg("{time} on {day} ({kind})", time=clock_time(half_hour), day=day, kind=kind)

    owners: dict[int, int] = {}
    for index, band in enumerate(bands):
        for window in band.windows:
            for half_hour in window.half_hours(day, holiday=holiday):
                if owners.setdefault(half_hour, index) != index:
                    both = {"first": bands[owners[half_hour]].name, "second": band.name}
                    raise Refusal(
                        msg("The bands {first} and {second} overlap at {when}.", when=when(half_hour), **both)
                    )
    rest = next((index for index, band in enumerate(bands) if not band.windows), None)
    if rest is not None:
        return bytes(owners.get(half_hour, rest) for half_hour in range(HALF_HOURS_A_DAY))
    for half_hour in range(HALF_HOURS_A_DAY):
        if half_hour not in owners:
            raise Refusal(msg("The bands leave a gap at {when}.", when=when(half_hour)))
    return bytes(owners[half_hour] for half_hour in range(HALF_HOURS_A_DAY))
