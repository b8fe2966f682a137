"""Which readings count."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal

import numpy as np
from django.db import connection
from numpy.typing import NDArray

from core.db import id_array
from core.periods import DAY, HALF_HOURS_A_DAY, Period
from metering import half_hours
from metering.models import PreliminaryDay, Reading

LONGEST_PERIOD = timedelta(days=45)
# Operators move a reading by a few days for holidays. Beyond this it is some other event.
READING_DRIFT = timedelta(days=10)


def in_force(readings: Iterable[Reading]) -> list[Reading]:
    """Returns one point's readings without those that others replace, in order of time.

    Among the operator's, the higher update number wins; between equal ones the fuller, and then the later.
    Those from spreadsheets replace no reading and are all returned: `lay_out` ranks them by the half hour.
    One from staff replaces the operator's inside its days, until sound readings for those days are delivered.
    """
    given = list(readings)
    if len(given) < 2:
        return given
    delivered = delivered_in_force(given)
    standing: list[Reading] = []
    for own in sorted((r for r in given if r.is_from_staff), key=lambda r: r.pk, reverse=True):
        if not any(overlaps(later, _days_of(own)) for later in standing):
            standing.append(own)
    standing = [own for own in standing if not _is_outranked(own, delivered)]
    if not standing:
        return delivered
    kept = [r for r in delivered if not any(_is_inside(r, _days_of(own)) for own in standing)]
    return sorted(kept + standing, key=lambda reading: reading.end_date)


def delivered_in_force(readings: Iterable[Reading]) -> list[Reading]:
    """Returns what `in_force` would if staff had entered no readings."""
    kept: list[Reading] = []
    operators, spreadsheets = by_source(reading for reading in readings if not reading.is_from_staff)
    for reading in sorted(operators, key=_rank, reverse=True):
        if not any(_is_same_period(reading, other) for other in kept):
            kept.append(reading)
    return sorted(kept + spreadsheets, key=lambda reading: reading.end_date)


def overlaps(reading: Reading, days: Period) -> bool:
    """Returns whether the reading is for any of these days.

    A bare total does not say where it starts, so it is for the days that close when it does.
    """
    if reading.start_date is None:
        return days.start < reading.end_date and abs(reading.end_date - days.end) <= READING_DRIFT
    return reading.start_date < days.end and days.start < reading.end_date


def covering(readings: Iterable[Reading], days: Period) -> list[Reading]:
    """Returns the readings that give something for these days, with the spreadsheets first."""
    operators, spreadsheets = by_source(readings)
    used = [reading for reading in operators if overlaps(reading, days)]
    return spreadsheets_used(used + spreadsheets, days) + used


def _days_of(own: Reading) -> Period:
    assert own.days
    return own.days


def _is_inside(reading: Reading, days: Period) -> bool:
    starts_inside = days.start <= (reading.start_date or reading.end_date - DAY)
    return starts_inside and reading.end_date <= days.end and not reading.is_from_spreadsheet


def _is_outranked(own: Reading, delivered: Sequence[Reading]) -> bool:
    days = _days_of(own)
    used = covering(delivered, days)
    news = [reading for reading in used if reading.pk not in (own.known_ids or ())]
    provided = [reading for reading in used if reading.is_provided and not reading.is_from_spreadsheet]
    if not news or any(min(r.total_kwh or 0, r.max_demand_kw or 0) < 0 for r in provided):
        return False
    if lay_out(used, days).min() < 0:
        are_totals = all(r.total_kwh is not None and r.packed_wh is None for r in provided)
        return are_totals and any(reading in provided for reading in news)
    return all(
        r.total_kwh is None or any(adds_up_to(r.total_kwh, used, span) for span in (r.days or days, days))
        for r in provided
    )


def adds_up_to(total_kwh: Decimal, readings: Iterable[Reading], days: Period) -> bool:
    wh = lay_out(readings, days)
    return abs(total_kwh - half_hours.kwh_of(wh[wh != half_hours.MISSING])) < 1


def by_source(readings: Iterable[Reading]) -> tuple[list[Reading], list[Reading]]:
    """Splits readings into the operator's and staff's, and those from spreadsheets.

    The first stay in the order given, and the spreadsheets have the latest last.
    """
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
    """Returns, for each supply point id, every reading that closes on or after its date, in one query."""
    table = connection.ops.quote_name(Reading._meta.db_table)
    found = Reading.objects.raw(
        f"SELECT r.* FROM unnest(%s::bigint[], %s::date[]) AS wanted (point, since) "
        f"JOIN {table} r ON r.supply_point_id = wanted.point AND r.end_date >= wanted.since",
        [id_array(since), list(since.values())],
    )
    by_point = defaultdict(list)
    for reading in found:
        by_point[reading.supply_point_id].append(reading)
    return by_point


def lay_out(readings: Iterable[Reading], period: Period) -> NDArray[np.int32]:
    """Returns the period's half hours in Wh, with `half_hours.MISSING` wherever no reading gives one.

    Staff's value counts, then the operator's, and otherwise the latest spreadsheet's.
    """
    readings = list(readings)
    match readings:
        case [only] if only.days == period and only.is_provided and (whole := only.wh) is not None:
            return whole.copy()
    wh = half_hours.blank(period)
    operators, spreadsheets = by_source(readings)
    for reading in spreadsheets + sorted(operators, key=lambda reading: reading.is_from_staff):
        days, values = reading.days, reading.wh
        if days and values is not None and reading.is_provided:
            shared = Period(max(days.start, period.start), min(days.end, period.end))
            if shared.days > 0:
                given = values[days.half_hours_of(shared)]
                np.copyto(wh[period.half_hours_of(shared)], given, where=given != half_hours.MISSING)
    return wh


def spreadsheets_used(readings: Iterable[Reading], period: Period) -> list[Reading]:
    """Returns the spreadsheet readings from which `lay_out` takes at least one half hour."""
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
    """Returns a point's confirmed half hours, as `lay_out` gives them."""
    return usage_and_estimates(supply_point_id, period)[0]


def usage_and_estimates(supply_point_id: int, period: Period) -> tuple[NDArray[np.int32], NDArray[np.bool_]]:
    """Returns `usage`, and a mask of the values in it that are not what was measured."""
    # Whether an estimate still stands depends on all of its days, also those before the period.
    since = period.start - LONGEST_PERIOD
    readings = list(Reading.objects.filter(supply_point_id=supply_point_id, end_date__gt=since))
    wh = lay_out(in_force(readings), period)
    return wh, (wh != half_hours.MISSING) & (wh != lay_out(delivered_in_force(readings), period))


def preliminary_usage(supply_point_id: int, period: Period) -> NDArray[np.int32]:
    """Returns a point's preliminary half hours: from the daily files, or else from the half-hourly ones."""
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
