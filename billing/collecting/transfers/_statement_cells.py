"""The dates and sums of a bank's own statement, in the spellings that only banks use."""

import re
from datetime import date, timedelta

from billing.collecting.transfers._era_dates import BEFORE_REIWA
from billing.receivables.operations import check_amount
from core.messages import Refusal, msg, quoted
from core.tables import cells

_TIME = re.compile(r"[ T]+[0-9]{1,2}[:時][0-9]{2}.*$")
_MONTH_AND_DAY = r"([0-9]{1,2}) ?[-/.月] ?([0-9]{1,2})日?"
_SHORT_YEAR = (
    re.compile(r"([0-9]{1,2}) ?[-/.年] ?" + _MONTH_AND_DAY),
    re.compile(r"([0-9]{2}|[7-9])([0-9]{2})([0-9]{2})"),
)
# A date that is written short is read only as one of about the last year.
_BEHIND, _AHEAD = timedelta(days=330), timedelta(days=30)


def day(text: str, *, on: date) -> date:
    """Parses a date, also with a time, with a year of two digits (Reiwa or Western), or with no year."""
    spelt = _TIME.sub("", cells.normalized(text))
    if parts := next(filter(None, (form.fullmatch(spelt) for form in _SHORT_YEAR)), None):
        year, month, day_of_month = map(int, parts.groups())
        years = [BEFORE_REIWA + year, 2000 + year]
    elif parts := re.fullmatch(_MONTH_AND_DAY, spelt):
        month, day_of_month = map(int, parts.groups())
        years = [on.year - 1, on.year, on.year + 1]
    else:
        return cells.day(spelt)
    for year in years:
        try:
            found = date(year, month, day_of_month)
        except ValueError:
            continue
        if on - _BEHIND <= found <= on + _AHEAD:
            return found
    raise Refusal(
        msg("{value} is not a day of the last eleven months. Write it as 2026-04-01.", value=quoted(text))
    )


def joined_day(year: str, month: str, day_of_month: str) -> str:
    parts = (cells.normalized(each).rstrip("年月日") for each in (year, month, day_of_month))
    return "/".join(parts).removeprefix("/")


def yen(text: str) -> int | None:
    """Parses a sum in yen. Returns None for the dash or stars that fill an unused column."""
    # Shift_JIS has the yen sign where ASCII has the backslash.
    spelt = re.sub(r"^([-+▲△]?) ?\**[¥\\]? ?", r"\1", cells.normalized(text))
    if not spelt.strip("-"):
        return None
    if re.fullmatch(r"[-+]?[0-9]{1,3}\.[0-9]{3}", spelt):
        raise Refusal(msg("{value} is not a whole number.", value=quoted(text)))
    amount = cells.whole_number(spelt)
    if amount:
        check_amount(abs(amount))
    return amount
