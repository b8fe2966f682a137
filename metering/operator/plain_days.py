"""A quick way through a monthly record's days, where they are whole and in the usual layout."""

import functools
import re
from datetime import date

from lxml import etree

from core.messages import Refusal
from core.periods import HALF_HOURS_A_DAY
from core.tables import cells
from metering import half_hours
from metering.operator import xml

_KWH_TAGS = ("JP06424", "JP06425")

# Every point of a file lists the same days.
_day = functools.lru_cache(maxsize=1024)(cells.day)


def days_of(point: xml.Element, kwh_tag: str) -> dict[date, list[int]] | None:
    """Returns each day's Wh, or None unless every day holds only its date and 48 plain values in order.

    It refuses nothing. Matching the record as lxml writes it out is several times as quick as visiting its
    4,000 elements. lxml escapes every "<" that is not markup, and has already dealt with the encoding and
    comments.
    """
    text = etree.tostring(point, encoding="unicode", with_tail=False)
    found = _layout(kwh_tag).findall(text)
    try:
        by_date = {_day(when): list(map(half_hours.parse_wh, values)) for when, *values in found}
    except Refusal:
        return None
    # A day names its tag twice. Any other mention could be a repeated day, or one of another layout.
    return by_date if text.count("JPMR00013") == 2 * len(by_date) else None


@functools.cache
def _layout(kwh_tag: str) -> re.Pattern[str]:
    """Returns the pattern that matches one whole day.

    Under partial supply a half hour has both figures, and only the one asked for is read.
    """
    space, number = "[ \t\n]*+", "[0-9.]++"
    figures = "".join(
        f"<{tag}>({number})</{tag}>{space}" if tag == kwh_tag else f"(?:<{tag}>{number}</{tag}>{space})?+"
        for tag in _KWH_TAGS
    )
    records = "".join(
        f"<JPMR00014>{space}<JP06219>{code:02}</JP06219>{space}{figures}</JPMR00014>{space}"
        for code in range(1, HALF_HOURS_A_DAY + 1)
    )
    return re.compile(
        f"<JPMR00013>{space}<JP06423>({number})</JP06423>{space}"
        f"<JPM00014>{space}{records}</JPM00014>{space}</JPMR00013>"
    )
