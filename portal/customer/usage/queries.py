"""A contract's half hours by time band, and never those of another tenant of its supply point."""

import bisect
import dataclasses
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from billing.invoicing._past_usage import as_issued
from billing.models import Invoice
from contracts.models import Agreement, Contract
from contracts.queries import Tariffs, in_force_on
from contracts.tariffs.plan import Plan
from core.language import localize
from core.periods import DAY, HALF_HOURS_A_DAY, Period, months_later
from metering import queries as metering
from metering.half_hours import MISSING, blank
from metering.models import Reading

NO_BAND = ""
A_YEAR = timedelta(weeks=52)
"""Whole weeks, so that a day is compared with the same day of the week."""


class Span(NamedTuple):
    """The days of one bill, or up to a month of days that are not billed here."""

    days: Period
    invoice: Invoice | None


class Sum(NamedTuple):
    wh_by_band: dict[str, int]
    """Only the bands in which some half hour has a value."""
    missing: int
    is_preliminary: bool
    """Whether any of its half hours is preliminary."""
    is_estimate: bool

    @property
    def wh(self) -> int | None:
        return sum(self.wh_by_band.values()) if self.wh_by_band else None


@dataclass(frozen=True)
class HalfHours:
    period: Period
    wh: NDArray[np.int32]
    is_preliminary: NDArray[np.bool_]
    is_estimate: NDArray[np.bool_]
    band_indexes: NDArray[np.intp]
    bands: list[str]
    """Labels in the plan's order. `NO_BAND` stands for the days on a plan without bands."""

    def sum(self, part: slice) -> Sum:
        wh, indexes = self.wh[part], self.band_indexes[part]
        # Any other negative value is the operator's fault too, and holds the bill like a gap.
        known = wh >= 0
        by_band = {
            self.bands[index]: int(wh[known & (indexes == index)].sum(dtype=np.int64))
            for index in np.unique(indexes[known])
        }
        return Sum(
            by_band,
            int((~known).sum()),
            bool(self.is_preliminary[part].any()),
            bool(self.is_estimate[part].any()),
        )

    def sum_of_days(self, days: Period) -> Sum:
        return self.sum(self.period.half_hours_of(days))

    def by_day(self) -> list[slice]:
        return [self.period.half_hours_of(Period(day, day + DAY)) for day in self.period.dates()]


def spans(contract: Contract, invoices: Sequence[Invoice]) -> list[Span]:
    """Returns the contract's billed periods and its unbilled days with readings, in order of time."""
    not_billed_here = (
        Period(contract.start_date, contract.billing_start_date),
        Period(contract.unbilled_from, contract.end_date or date.max),
    )
    readings = Reading.objects.filter(supply_point=contract.supply_point_id).defer("packed_wh")
    found = [Span(invoice.days, as_issued(invoice)) for invoice in invoices]
    operators, spreadsheets = metering.by_source(metering.delivered_in_force(readings))
    for reading, ours in itertools.product(operators, not_billed_here):
        if reading.days:
            days = Period(max(reading.days.start, ours.start), min(reading.days.end, ours.end))
            if days.days > 0:
                found.append(Span(days, None))
    dates = metering.preliminary_dates(contract.supply_point_id)
    dates.update(day for reading in spreadsheets if reading.days for day in reading.days.dates())
    dates.difference_update(day for span in found for day in span.days.dates())
    stops = [span.days.start for span in found]
    for ours in not_billed_here:
        loose = sorted(day for day in dates if ours.start <= day < ours.end)
        found += [Span(days, None) for days in _by_the_month(loose, stops)]
    return sorted(found, key=lambda span: span.days)


def _by_the_month(dates: list[date], stops: Sequence[date]) -> Iterator[Period]:
    """Groups days that no reading day divides into periods of up to a month. No period runs past a stop."""
    while dates:
        limit = min([months_later(dates[0], 1), *(stop for stop in stops if stop > dates[0])])
        count = bisect.bisect_left(dates, limit)
        yield Period(dates[0], dates[count - 1] + DAY)
        dates = dates[count:]


def with_preliminary(
    contract: Contract, period: Period, *, tariffs: Tariffs, as_billed: bool = False
) -> HalfHours:
    """Returns `half_hours`, with a preliminary value wherever there is no confirmed one."""
    confirmed = half_hours(contract, period, tariffs=tariffs, as_billed=as_billed)
    preliminary = metering.preliminary_usage(contract.supply_point_id, period)
    is_used = (confirmed.wh == MISSING) & (preliminary != MISSING)
    return dataclasses.replace(
        confirmed, wh=np.where(is_used, preliminary, confirmed.wh), is_preliminary=is_used
    )


def a_year_before(contract: Contract, period: Period) -> NDArray[np.int32]:
    """Returns what was measured 52 weeks before each half hour. Days before the contract are missing."""
    then = Period(period.start - A_YEAR, period.end - A_YEAR)
    ours, wh = Period(max(then.start, contract.start_date), then.end), blank(then)
    if ours.days > 0:
        found, is_estimate = metering.usage_and_estimates(contract.supply_point_id, ours)
        wh[then.half_hours_of(ours)] = np.where(is_estimate, MISSING, found)
    return wh


def whole_sum(wh: NDArray[np.int32]) -> int | None:
    """Returns the sum, or None unless every value is known.

    A sum of only part of last year would make this year look high.
    """
    return int(wh.sum(dtype=np.int64)) if len(wh) and wh.min() >= 0 else None


def half_hours(contract: Contract, period: Period, *, tariffs: Tariffs, as_billed: bool = False) -> HalfHours:
    """Returns the contract's measured half hours in the period, any estimates between them, and their bands.

    `period` must lie within the contract, as `spans` and invoices do. With `as_billed`, an estimate also
    replaces the measured values that it set aside.
    """
    read = metering.usage_and_estimates if as_billed else _measured_first
    wh, is_estimate = read(contract.supply_point_id, period)
    indexes, labels = bands_of(contract, period, tariffs=tariffs)
    return HalfHours(period, wh, np.zeros(len(wh), dtype=np.bool_), is_estimate, indexes, labels)


def _measured_first(supply_point_id: int, period: Period) -> tuple[NDArray[np.int32], NDArray[np.bool_]]:
    """Returns the half hours in Wh, and a mask of those that are estimated.

    An estimate shows only where it fills gaps. One that sets the meter's values aside would hide them, and
    mixing the two would give a total that is neither the meter's nor the bill's.
    """
    since = period.start - metering.LONGEST_PERIOD
    readings = list(Reading.objects.filter(supply_point_id=supply_point_id, end_date__gt=since))
    delivered = metering.delivered_in_force(readings)

    def keeps_measured(own: Reading) -> bool:
        assert own.days
        given = metering.lay_out(delivered, own.days)
        return bool(((given < 0) | (given == metering.lay_out([own], own.days))).all())

    fillers = [each for each in metering.in_force(readings) if each.is_from_staff and keeps_measured(each)]
    measured, wh = (metering.lay_out(each, period) for each in (delivered, [*delivered, *fillers]))
    return wh, wh != measured


def bands_of(contract: Contract, period: Period, *, tariffs: Tariffs) -> tuple[NDArray[np.intp], list[str]]:
    """Returns each half hour's band index and the bands' labels, as `HalfHours` holds them."""
    labels: dict[str, int] = {}
    indexes = np.zeros(period.days * HALF_HOURS_A_DAY, dtype=np.intp)
    for days, agreement, plan in plans_over(contract, period, tariffs=tariffs):
        bands = (agreement.particulars.bands if agreement else None) or (plan.bands if plan else None)
        names = [localize(band.label) for band in bands.bands] if bands else [NO_BAND]
        places = np.array([labels.setdefault(name, len(labels)) for name in names])
        indexes[period.half_hours_of(days)] = places[bands.of_half_hours(days) if bands else 0]
    return indexes, list(labels)


def plans_over(
    contract: Contract, period: Period, *, tariffs: Tariffs
) -> Iterator[tuple[Period, Agreement | None, Plan | None]]:
    """Yields the period's parts with their agreement and plan, cut wherever either changes."""
    agreements = list(contract.agreements.all())
    changes = {agreement.effective_date for agreement in agreements} | {
        version.effective_date
        for agreement in agreements
        for version in tariffs.plan_versions[agreement.plan_id]
    }
    edges = sorted({*period, *(day for day in changes if period.start < day < period.end)})
    for start, end in itertools.pairwise(edges):
        agreement = in_force_on(start, agreements)
        version = in_force_on(start, tariffs.plan_versions[agreement.plan_id]) if agreement else None
        yield Period(start, end), agreement, version.rules if version else None
