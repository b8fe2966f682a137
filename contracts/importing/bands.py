"""A contract's own time bands as people type them, in a file or in a form.

peak=07-01..09-30,working,13:00-16:00 day=working,08:00-13:00/working,16:00-22:00 night=rest
"""

import re
from typing import Any

from pydantic import ValidationError

from contracts.tariffs.bands import Band, Bands, Holidays, Window
from core.messages import Refusal, Text, msg, quoted
from core.schema import explain
from core.tables import cells

_USUAL_LABELS = {
    "peak": Text("ピーク時間", "Peak"),
    "heavy": Text("重負荷時間", "Heavy load"),
    "day": Text("昼間時間", "Day"),
    "night": Text("夜間時間", "Night"),
    "summer": Text("夏季", "Summer"),
    "other": Text("その他季", "Other seasons"),
}
_REST, _HOLIDAYS, _NATIONAL, _NONE = "rest", "holidays", "national", "none"
_WHOLE = Window()


def parse_bands(text: str, *, holidays: Holidays) -> Bands:
    """Parses typed time bands. `holidays` are the plan's, which apply unless the text has its own."""
    bands: list[dict[str, Any]] = []
    own: Holidays | dict[str, Any] = holidays
    for word in re.sub(r"\s*([=,/])\s*", r"\1", cells.normalized(text)).split():
        found = re.fullmatch(r"(\w+)(?:\((\w[^()=]{0,39})\))?=(.+)", word)
        if found is None:
            raise _unreadable(word)
        name, label, times = found[1].lower(), found[2], found[3].lower()
        if name == _HOLIDAYS:
            own = _holidays(times.split(","))
        else:
            windows = [] if times == _REST else [_window(each) for each in times.split("/")]
            bands.append({"name": name, "label": _label(name, label), "windows": windows})
    try:
        return Bands.model_validate({"holidays": own, "bands": bands})
    except ValidationError as error:
        raise explain(error) from None


def bands_text(bands: Bands, *, holidays: Holidays) -> str:
    words = [f"{_name(band)}={'/'.join(map(_window_text, band.windows)) or _REST}" for band in bands.bands]
    if (own := bands.holidays) != holidays:
        days = [*own.weekdays, *([_NATIONAL] if own.national else []), *own.yearly]
        words.append(f"{_HOLIDAYS}={','.join(days) or _NONE}")
    return " ".join(words)


def _label(name: str, typed: str | None) -> Text:
    usual = _USUAL_LABELS.get(name, Text(name, name))
    return Text(typed, usual.en) if typed else usual


def _name(band: Band) -> str:
    return band.name if band.label.ja == _label(band.name, None).ja else f"{band.name}({band.label.ja})"


def _holidays(words: list[str]) -> dict[str, Any]:
    days = [word for word in words if word not in (_NATIONAL, _NONE)]
    return {
        "national": _NATIONAL in words,
        "weekdays": [day for day in days if day.isalpha()],
        "yearly": [day for day in days if not day.isalpha()],
    }


def _window(text: str) -> dict[str, str]:
    window: dict[str, str] = {}
    for word in text.split(","):
        if word in ("all", "working", "holiday"):
            given = {"days": word}
        elif found := re.fullmatch(r"(\d\d-\d\d)\.\.(\d\d-\d\d)", word):
            given = {"first_day": found[1], "last_day": found[2]}
        elif found := re.fullmatch(r"(\d?\d:\d\d)-(\d?\d:\d\d)", word):
            given = {"start": found[1].zfill(5), "end": found[2].zfill(5)}
        else:
            raise _unreadable(word)
        if given.keys() & window.keys():
            raise _unreadable(text)
        window |= given
    return window


def _window_text(window: Window) -> str:
    words = []
    if (window.first_day, window.last_day) != (_WHOLE.first_day, _WHOLE.last_day):
        words.append(f"{window.first_day}..{window.last_day}")
    if window.days != _WHOLE.days:
        words.append(window.days)
    if (window.start, window.end) != (_WHOLE.start, _WHOLE.end):
        words.append(f"{window.start}-{window.end}")
    return ",".join(words) or _WHOLE.days


def _unreadable(text: str) -> Refusal:
    return Refusal(
        msg("{value} is not a time band such as day=working,08:00-22:00 or night=rest.", value=quoted(text))
    )
