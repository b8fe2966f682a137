"""How half hours are stored: whole Wh as little-endian 32-bit integers, 48 a day from 00:00."""

import functools
import re
from datetime import timedelta
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from core.messages import Refusal, msg, quoted
from core.periods import HALF_HOURS_A_DAY, Period, clock_time
from core.tables import cells

DTYPE = np.dtype("<i4")
MISSING = -(2**31)
"""Stands for a half hour that the operator did not give. It is never zero."""
WH_DECIMALS = 3

# Too short to pass the largest value that can be stored.
_PLAIN_KWH = re.compile(r"([0-9]{1,6})(?:\.([0-9]{1,3}))?")


def unpack(packed: bytes | memoryview) -> NDArray[np.int32]:
    return np.frombuffer(packed, dtype=DTYPE)


def kwh_of(wh: NDArray[np.int32]) -> Decimal:
    """Returns the sum in kWh of values in Wh, none of which may be `MISSING`."""
    return Decimal(int(wh.sum(dtype=np.int64))).scaleb(-WH_DECIMALS)


def describe(period: Period, index: int) -> str:
    """Returns the date and starting time of one of a period's half hours."""
    days, half_hour = divmod(index, HALF_HOURS_A_DAY)
    return f"{period.start + timedelta(days=days)} {clock_time(half_hour)}"


def blank(period: Period) -> NDArray[np.int32]:
    return np.full(period.days * HALF_HOURS_A_DAY, MISSING, dtype=DTYPE)


@functools.lru_cache(maxsize=256)
def parse_code(text: str) -> int:
    """Parses a time code, 1 to 48, into a position in the day, 0 to 47."""
    code = cells.whole_number(text)
    if not 1 <= code <= HALF_HOURS_A_DAY:
        raise Refusal(msg("The time code {value} is not from 01 to 48.", value=quoted(text)))
    return code - 1


def parse_figure(text: str, *, allow_commas: bool = False) -> Decimal:
    value = cells.number(text)
    if ("," in text and not allow_commas) or value != round(value, WH_DECIMALS):
        raise Refusal(msg("{value} is not a plain number with at most three decimals.", value=quoted(text)))
    return value


@functools.lru_cache(maxsize=65536)
def parse_wh(text: str, *, allow_commas: bool = False) -> int:
    """Parses a figure in kWh into whole Wh. Empty text gives `MISSING`."""
    if plain := _PLAIN_KWH.fullmatch(text):
        return int(plain[1] + (plain[2] or "").ljust(WH_DECIMALS, "0"))
    if not text.strip():
        return MISSING
    wh = int(parse_figure(text, allow_commas=allow_commas).scaleb(WH_DECIMALS))
    if abs(wh) >= -MISSING:
        raise Refusal(msg("{value} kWh is too much for a half hour.", value=quoted(text)))
    return wh


def parse_power_factor(text: str) -> Decimal:
    value = parse_figure(text)
    if not 0 <= value <= 100:
        raise Refusal(msg("The power factor {value} is not from 0 to 100.", value=quoted(text)))
    return value
