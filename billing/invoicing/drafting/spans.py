"""Bills half hours from spreadsheets, which know no reading days, as if the operator had sent them.

The operator's readings decide a period wherever there are any; otherwise the contract's reading day does.
"""

import copy
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from decimal import Decimal

from core.periods import Period
from metering import half_hours
from metering.models import Reading
from metering.queries import adds_up_to, by_source, lay_out, spreadsheets_used


def as_periods(
    readings: Sequence[Reading],
    *,
    start: date,
    expected: Sequence[date],
    move_out: date,
    drift: timedelta,
    is_later: Callable[[Reading], bool],
) -> list[Reading]:
    """Returns the operator's readings, stretched over the days of the next bill that only spreadsheets give.

    The result says where periods start and end, and nothing else: `sources` leads back to what is stored.
    """
    operators, spreadsheets = by_source(readings)
    if not spreadsheets:
        return operators
    due = Period(start, min(expected[0], move_out))
    before = [reading for reading in operators if reading.end_date <= due.start]
    after = [copy.copy(reading) for reading in operators[len(before) :]]

    def has_values(first: date, end: date) -> bool:
        return first < end and bool(spreadsheets_used(spreadsheets, Period(first, end)))

    if not after or is_later(after[0]):
        resumes = after[0].start_date if after else None
        end = min(resumes, move_out) if resumes and resumes <= due.end + drift else due.end
        stand_in = Reading(start_date=due.start, end_date=end, packed_wh=b"")
        return [*before, stand_in, *after] if has_values(due.start, end) else operators

    if after[0].start_date and has_values(due.start, after[0].start_date):
        after[0].start_date = due.start
    for reading, following in zip(after, [*after[1:], None], strict=True):
        if reading.start_date and reading.named_date and reading.named_date in (*expected, move_out):
            end = min(reading.named_date, _free_until(following, reading))
            if has_values(reading.end_date, end):
                reading.end_date = end
    return before + after


def _free_until(following: Reading | None, reading: Reading) -> date:
    return date.max if following is None else following.start_date or reading.end_date


def sources(pieces: Sequence[Reading], stored: Sequence[Reading], supplied: Period) -> list[Reading]:
    """Returns the stored readings behind a period of `as_periods`, which its invoice names."""
    ids = {piece.pk for piece in pieces}
    operators, spreadsheets = by_source(stored)
    used = [reading for reading in operators if reading.pk in ids]
    if not spreadsheets:
        return used
    filling = spreadsheets_used(used + spreadsheets, supplied)
    # A total that can be billed by itself is not held up by a spreadsheet of a few of its days.
    is_bare_total = all(r.is_provided and r.total_kwh is not None and r.packed_wh is None for r in used)
    if used and is_bare_total and (lay_out(filling, supplied) == half_hours.MISSING).any():
        return used
    return filling + used  # An invoice takes the next reading day from the last.


def merged(readings: Sequence[Reading], supplied: Period) -> Sequence[Reading]:
    """Merges the readings from `sources` into one, if a spreadsheet is among them."""
    operators, spreadsheets = by_source(readings)
    if not spreadsheets:
        return readings
    edges = [*supplied, *(day for r in operators for day in (r.start_date, r.end_date) if day)]
    days = Period(min(edges), max(edges))
    wh = lay_out(readings, days)
    totals = _all_given([r.total_kwh if r.is_provided else None for r in operators])
    demands = _all_given([r.max_demand_kw if r.is_provided else None for r in operators])
    total = sum(totals, Decimal(0)) if totals else None
    if sum((r.days or days).days for r in operators) < days.days:
        # The operator left days out. Its figures may be for the whole period, or for the days that it listed.
        is_for_listed_days = total is None or (
            adds_up_to(total, operators, days) and not adds_up_to(total, readings, days)
        )
        total, demands = (None, []) if is_for_listed_days else (total, demands)
    with_factor = sorted(spreadsheets, key=lambda r: min(r.end_date, supplied.end)) + operators
    factors = [r.power_factor for r in with_factor if r.power_factor is not None]
    whole = Reading(
        start_date=days.start,
        end_date=days.end,
        is_provided=True,
        total_kwh=total,
        max_demand_kw=max(demands, default=None),
        power_factor=factors[-1] if factors else None,
        missing_count=int((wh == half_hours.MISSING).sum()),
        packed_wh=wh.tobytes(),
    )
    return [whole]


def _all_given(figures: list[Decimal | None]) -> list[Decimal]:
    given = [figure for figure in figures if figure is not None]
    return given if len(given) == len(figures) else []
