"""Recognises hourly values. They are refused, since an hour says nothing of its two half hours."""

import functools
import re
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from core.messages import Refusal, msg
from core.periods import HALF_HOURS_A_DAY
from core.tables import Row, cells
from metering.spreadsheets._headings import split_unit

_HOURS_A_DAY = 24
_HOUR = r"([0-9]{1,2})(?: ?時(?:00分)?|:00(?::00)?)?"
_RANGE = re.compile(
    rf"(?:.{{6,}}[ T日)])?{_HOUR} ?(?:[-~〜]|to) ?([0-9]{{1,2}})(?: ?時(?:00分)?|:(00|59)(?::..)?)?"
)
_ON_THE_HOUR = re.compile(rf"[~〜]? ?{_HOUR}(?: ?[AP]M)? ?[-~〜]?|1900.0?1.0?1.*|1899.12.31.*", re.I)


def refusal(row: Row, column: str | None = None) -> Refusal:
    cause = msg(
        "The values are hourly, and bills need half hours. Ask for the 30-minute values (30分値). "
        "If there are none, agree the usage from their total on the contract's hold."
    )
    return Refusal(msg("{place}: {cause}", place=row.place(column), cause=cause))


@functools.lru_cache(maxsize=65536)
def is_an_hour(text: str) -> bool:
    """Returns whether the text names a whole hour, such as 0:00-1:00, 0:00-0:59, 0-1時 or 0時台."""
    spelled = split_unit(text)[0]
    if parts := _RANGE.fullmatch(spelled):
        return (int(parts[2]) - int(parts[1])) % _HOURS_A_DAY == (parts[3] != "59")
    return bool(re.search(r"[0-9] ?時台$", spelled))


def are_hours(labels: Collection[str]) -> bool:
    """Returns whether the labels are those of a whole day, counted in hours."""
    return _HOURS_A_DAY <= len(labels) <= _HOURS_A_DAY + 1 and all(map(_names_an_hour, labels))


def _names_an_hour(label: str) -> bool:
    parts = _ON_THE_HOUR.fullmatch(split_unit(label)[0].removesuffix(".0"))
    return is_an_hour(label) or bool(parts and int(parts[1] or 0) <= _HOURS_A_DAY)


@functools.lru_cache(maxsize=65536)
def is_bare_number(text: str) -> bool:
    """Returns whether the text is a number of one or two digits: a time code, or else an hour."""
    return bool(re.fullmatch(r"[0-9]{1,2}(?:\.0)?", cells.normalized(text)))


def first_hourly(moments: NDArray[np.int32], *, least: int) -> int | None:
    """Returns the position of the first moment on an hourly day, or None if there is no such day.

    A day is hourly if it steps by the hour at least `least` times, and never by less.
    """
    distinct = np.unique(moments)
    days, steps = distinct[:-1] // HALF_HOURS_A_DAY, np.diff(distinct)
    is_within_day = days == distinct[1:] // HALF_HOURS_A_DAY
    stepping, counts = np.unique(days[is_within_day & (steps == 2)], return_counts=True)
    hourly = np.setdiff1d(stepping[counts >= least], days[is_within_day & (steps == 1)])
    return int(np.argmax(moments // HALF_HOURS_A_DAY == hourly[0])) if len(hourly) else None
