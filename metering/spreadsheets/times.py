"""How a spreadsheet names a half hour: by its start, its end, both, or a time code."""

import functools
import re
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from core.messages import Refusal, msg, quoted
from core.periods import HALF_HOURS_A_DAY
from core.tables import cells
from metering import half_hours
from metering.spreadsheets._headings import split_unit
from metering.spreadsheets._hourly import is_an_hour

Edge = Literal["start", "end"]
EDGES: tuple[Edge, ...] = ("start", "end")

_CLOCK = r"([0-9]{1,2}) ?[:時] ?(?:([0-9]{1,2})分?(?::00(?:\.0+)?)?|(?<=時))(?: ?([AP]M))?"
_TIME = re.compile(rf"{_CLOCK}(?: ?(?:[-~〜]|to) ?{_CLOCK})?", re.I)
_OPEN_RANGE = re.compile(rf"[~〜] ?{_CLOCK}|{_CLOCK} ?[-~〜]", re.I)
_CODE = re.compile(r"(?:コマ|時刻コード)? ?([0-9]{1,2})(?:\.0+)? ?(?:コマ目?)?")
_DATED = re.compile(r"(.{6,}?)(?:[T ]+|(?<=[日)]))([0-9]{1,2} ?[:時].*?) ?(Z|[-+][0-9]{2}:?00|JST)?", re.I)
_EXCEL_MOMENT = re.compile(r"([3-6][0-9]{4})?0?(\.[0-9]+)")
# Excel holds 24:00 as the first day of its calendar.
_EXCEL_MIDNIGHT = re.compile(r"(?:1900.0?1.0?1|1899.12.31)(?: 0?0:00(?::00)?)?")
_DIGITS_ONLY = re.compile(r"([0-9]{8})? ?([0-2][0-9])([03]0)(?(1)(?:00)?)")
_JAPAN_HOURS = 9


class Time(NamedTuple):
    steps: int
    """Half hours from midnight, as written: 24:00 is 48."""
    edge: Edge | None = None
    """Which end of its half hour it is, where the text itself says."""
    day: date | None = None


@functools.lru_cache(maxsize=65536)
def parse_time(text: str) -> Time:
    """Parses a time, a range or a time code, after a date or alone. A date alone is its midnight."""
    spelled = cells.normalized(text)
    if parts := _DIGITS_ONLY.fullmatch(spelled):
        spelled = f"{parts[1] or ''} {parts[2]}:{parts[3]}".strip()
    if found := _of_day(spelled):
        return found
    if parts := _EXCEL_MOMENT.fullmatch(spelled):
        steps = Decimal(parts[2]) * HALF_HOURS_A_DAY
        if abs(steps - round(steps)) < Decimal("0.01"):
            return Time(round(steps), day=cells.day(parts[1]) if parts[1] else None)
    elif parts := _DATED.fullmatch(spelled):
        if (zone := (parts[3] or "JST").upper()) != "JST" and int(zone[:3].replace("Z", "0")) != _JAPAN_HOURS:
            raise Refusal(msg("{value} is not in Japan time.", value=quoted(text)))
        if found := _of_day(parts[2]):
            return found._replace(day=cells.day(parts[1]))
    elif len(spelled) > len("0000") and ":" not in spelled:
        return Time(0, day=cells.day(text))
    raise Refusal(msg("{value} is not a half hour such as 13:30 or 13:30-14:00.", value=quoted(text)))


def parse_code(text: str) -> Time:
    parts = _CODE.fullmatch(cells.normalized(text))
    return Time(half_hours.parse_code(parts[1] if parts else text), "start")


def is_label(title: str) -> bool:
    """Returns whether a column's title looks like a half hour, or like an hour."""
    spelled = split_unit(title)[0]
    forms = (_TIME, _OPEN_RANGE, _CODE, _EXCEL_MIDNIGHT)
    return any(form.fullmatch(spelled) for form in forms) or is_an_hour(title)


@functools.lru_cache(maxsize=65536)
def _is_open_range(text: str) -> bool:
    """Returns whether the text is a range such as 13:00~, which does not say how long it lasts."""
    spelled = cells.normalized(text)
    return spelled.endswith(("-", "~", "〜")) or bool(_OPEN_RANGE.fullmatch(spelled))


def _of_day(spelled: str) -> Time | None:
    if _EXCEL_MIDNIGHT.fullmatch(spelled):
        return Time(HALF_HOURS_A_DAY)
    if _CODE.fullmatch(spelled):
        return parse_code(spelled)
    edge: Edge | None = None
    if _OPEN_RANGE.fullmatch(spelled):
        edge, spelled = "start" if spelled[0].isdigit() else "end", spelled.strip("-~〜 ")
    if not (parts := _TIME.fullmatch(spelled)):
        return None
    minutes = _minutes(*parts.groups()[:3])
    if parts[4]:
        # Some write 0:00-0:29.
        if (_minutes(*parts.groups()[3:]) - minutes) % (24 * 60) not in (29, 30):
            return None
        edge = "start"
    steps, rest = divmod(minutes, 30)
    return None if rest or steps > HALF_HOURS_A_DAY else Time(steps, edge)


def _minutes(hours: str, minutes: str | None, half_of_day: str | None) -> int:
    hour = int(hours) % 12 + 12 * (half_of_day.upper() == "PM") if half_of_day else int(hours)
    return hour * 60 + int(minutes or 0)
