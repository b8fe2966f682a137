"""Which readings count."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date

import numpy as np
from django.db import connection
from numpy.typing import NDArray

from core.periods import HALF_HOURS_A_DAY, Period
from metering import half_hours
from metering.models import Reading


def in_force(readings: Iterable[Reading]) -> list[Reading]:
    """One point's readings without those that others replace, in order of time.

    The higher update number wins. Between equal ones, the fuller wins, and then the later import.
    """
    kept: list[Reading] = []
    for reading in sorted(readings, key=_rank, reverse=True):
        if not any(_is_same_period(reading, other) for other in kept):
            kept.append(reading)
    return sorted(kept, key=lambda reading: reading.end_date)


def _rank(reading: Reading) -> tuple[int, bool, int, int]:
    given = reading.days.days * HALF_HOURS_A_DAY - reading.missing_count if reading.days else 0
    return reading.update_number, reading.is_provided, given, reading.pk


def _is_same_period(one: Reading, other: Reading) -> bool:
    if one.end_date == other.end_date:
        return True
    same_name = one.named_date is not None and one.named_date == other.named_date
    if one.start_date is None or other.start_date is None:
        return same_name
    overlap = max(one.start_date, other.start_date) < min(one.end_date, other.end_date)
    return one.start_date == other.start_date or (same_name and overlap)


def readings_since(since: Mapping[int, date]) -> dict[int, list[Reading]]:
    """For each supply point id, every reading that closes on or after its date. One query."""
    table = connection.ops.quote_name(Reading._meta.db_table)
    found = Reading.objects.raw(
        f"SELECT r.* FROM unnest(%s::bigint[], %s::date[]) AS wanted (point, since) "
        f"JOIN {table} r ON r.supply_point_id = wanted.point AND r.end_date >= wanted.since",
        [list(since), list(since.values())],
    )
    by_point = defaultdict(list)
    for reading in found:
        by_point[reading.supply_point_id].append(reading)
    return by_point


def lay_out(readings: Iterable[Reading], period: Period) -> NDArray[np.int32]:
    """The period's half hours in Wh, with `half_hours.MISSING` wherever no reading gives one."""
    wh = np.full(period.days * HALF_HOURS_A_DAY, half_hours.MISSING, dtype=half_hours.DTYPE)
    for reading in readings:
        days, values = reading.days, reading.wh
        if days and values is not None:
            shared = Period(max(days.start, period.start), min(days.end, period.end))
            if shared.days > 0:
                wh[period.half_hours_of(shared)] = values[days.half_hours_of(shared)]
    return wh


def usage(supply_point_id: int, period: Period) -> NDArray[np.int32]:
    """A point's confirmed half hours, as `lay_out` gives them."""
    readings = Reading.objects.filter(supply_point_id=supply_point_id, end_date__gt=period.start)
    return lay_out(in_force(readings), period)
