"""How half hours are stored: whole Wh as little-endian 32-bit integers, 48 a day from 00:00."""

from datetime import timedelta

import numpy as np
from numpy.typing import NDArray

from core.periods import HALF_HOURS_A_DAY, Period, clock_time

DTYPE = np.dtype("<i4")
MISSING = -(2**31)
"""Stands for a half hour that the operator did not give. It is never zero."""
WH_DECIMALS = 3


def unpack(packed: bytes | memoryview) -> NDArray[np.int32]:
    return np.frombuffer(packed, dtype=DTYPE)


def describe(period: Period, index: int) -> str:
    """The date and starting time of one of a period's half hours."""
    days, half_hour = divmod(index, HALF_HOURS_A_DAY)
    return f"{period.start + timedelta(days=days)} {clock_time(half_hour)}"
