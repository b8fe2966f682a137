"""Which readings count."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date

import numpy as np
from django.db import connection
from numpy.typing import NDArray

from core.periods import DAY, HALF_HOURS_A_DAY, Period
from metering import half_hours
from metering.models import PreliminaryDay, Reading


def in_force(readings: Iterable[Reading]) -> list[Reading]:
    """One point's readings without those that others replace, in order of time.

    Among the operator's, the higher update number wins; between equal ones the fuller, and then the later.
    Those from spreadsheets replace no reading and are all returned: `lay_out` ranks them by the half hour.
    """
    kept: list[Reading] = []
    operators, spreadsheets = by_source(readings)
    for reading in sorted(operators, key=_rank, reverse=True):
        if not any(_is_same_period(reading, other) for other in kept):
            kept.append(reading)
    return sorted(kept + spreadsheets, key=lambda reading: reading.end_date)


def by_source(readings: Iterable[Reading]) -> tuple[list[Reading], list[Reading]]:
    """The operator's as they were given, and those from spreadsheets with the latest last."""
    operators: list[Reading] = []
    spreadsheets: list[Reading] = []
    for reading in readings:
        (spreadsheets if reading.is_from_spreadsheet else operators).append(reading)
    return operators, sorted(spreadsheets, key=lambda reading: (reading.received_date, reading.pk))


def _rank(reading: Reading) -> tuple[int, bool, int, date, int]:
    given = reading.days.days * HALF_HOURS_A_DAY - reading.missing_count if reading.days else 0
    return reading.update_number, reading.is_provided, given, reading.received_date, reading.pk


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
    """The period's half hours in Wh, with `half_hours.MISSING` wherever no reading gives one.

    The operator's value counts, and otherwise the latest spreadsheet's.
    """
    wh = half_hours.blank(period)
    operators, spreadsheets = by_source(readings)
    for reading in spreadsheets + operators:
        days, values = reading.days, reading.wh
        if days and values is not None and reading.is_provided:
            shared = Period(max(days.start, period.start), min(days.end, period.end))
            if shared.days > 0:
                given = values[days.half_hours_of(shared)]
                np.copyto(wh[period.half_hours_of(shared)], given, where=given != half_hours.MISSING)
    return wh


def spreadsheets_used(readings: Iterable[Reading], period: Period) -> list[Reading]:
    """Those from which `lay_out` takes at least one half hour."""
    operators, spreadsheets = by_source(readings)
    is_open = lay_out(operators, period) == half_hours.MISSING
    used = []
    for reading in reversed(spreadsheets):
        is_given = lay_out([reading], period) != half_hours.MISSING
        if (is_open & is_given).any():
            used.append(reading)
            is_open &= ~is_given
    return used[::-1]


def usage(supply_point_id: int, period: Period) -> NDArray[np.int32]:
    """A point's confirmed half hours, as `lay_out` gives them."""
    readings = Reading.objects.filter(supply_point_id=supply_point_id, end_date__gt=period.start)
    return lay_out(in_force(readings), period)


def preliminary_usage(supply_point_id: int, period: Period) -> NDArray[np.int32]:
    """A point's preliminary half hours: from a day's files, and otherwise from the half hour's."""
    rows = PreliminaryDay.objects.filter(
        supply_point_id=supply_point_id, date__range=(period.start, period.last_date)
    )
    meters = defaultdict(list)
    for row in rows:
        meters[row.is_from_daily_files, row.date].append(row)
    wh = half_hours.blank(period)
    for (_, day), of_day in sorted(meters.items()):
        added = _add_meters(of_day)
        np.copyto(wh[period.half_hours_of(Period(day, day + DAY))], added, where=added != half_hours.MISSING)
    return wh


def _add_meters(meters: Sequence[PreliminaryDay]) -> NDArray[np.int32]:
    """Adds the meters that a half hour's highest update lists. One without a value leaves it missing."""
    updates = np.array([meter.update_numbers for meter in meters])
    wh = np.where(updates == updates.max(axis=0), [meter.wh for meter in meters], 0)
    added = wh.sum(axis=0)
    is_known = (wh >= 0).all(axis=0) & (added < -half_hours.MISSING)
    return np.where(is_known, added, half_hours.MISSING).astype(np.int32)


def preliminary_dates(supply_point_id: int) -> set[date]:
    return set(PreliminaryDay.objects.filter(supply_point_id=supply_point_id).values_list("date", flat=True))
