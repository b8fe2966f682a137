"""A contract's half hours by time band, and never those of another tenant of its supply point."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from billing.models import Invoice
from contracts.models import Contract
from contracts.queries import Tariffs, in_force_on
from contracts.tariffs.bands import Bands
from core.language import localize
from core.periods import HALF_HOURS_A_DAY, Period
from metering import queries as metering
from metering.models import Reading

NO_BAND = ""


class Span(NamedTuple):
    """The days of one bill, or of a reading that is not billed here."""

    days: Period
    invoice: Invoice | None


class Sum(NamedTuple):
    wh_by_band: dict[str, int]
    """Only the bands in which some half hour has a value."""
    missing: int

    @property
    def wh(self) -> int | None:
        return sum(self.wh_by_band.values()) if self.wh_by_band else None


@dataclass(frozen=True)
class HalfHours:
    period: Period
    wh: NDArray[np.int32]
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
        return Sum(by_band, int((~known).sum()))

    def sum_of_days(self, days: Period) -> Sum:
        return self.sum(self.period.half_hours_of(days))


def spans(contract: Contract, invoices: Sequence[Invoice]) -> list[Span]:
    """In order of time."""
    not_billed_here = (
        Period(contract.start_date, contract.billing_start_date),
        Period(contract.unbilled_from, contract.end_date or date.max),
    )
    readings = Reading.objects.filter(supply_point=contract.supply_point_id).defer("packed_wh")
    found = [Span(invoice.days, invoice) for invoice in invoices]
    for reading, ours in itertools.product(metering.in_force(readings), not_billed_here):
        if reading.days:
            days = Period(max(reading.days.start, ours.start), min(reading.days.end, ours.end))
            if days.days > 0:
                found.append(Span(days, None))
    return sorted(found, key=lambda span: span.days)


def half_hours(contract: Contract, period: Period, *, tariffs: Tariffs) -> HalfHours:
    """`period` must lie within the contract, as `spans` and invoices do."""
    labels: dict[str, int] = {}
    indexes = np.zeros(period.days * HALF_HOURS_A_DAY, dtype=np.intp)
    for days, bands in _bands_over(contract, period, tariffs):
        names = [localize(band.label) for band in bands.bands] if bands else [NO_BAND]
        places = np.array([labels.setdefault(name, len(labels)) for name in names])
        indexes[period.half_hours_of(days)] = places[bands.of_half_hours(days) if bands else 0]
    return HalfHours(period, metering.usage(contract.supply_point_id, period), indexes, list(labels))


def _bands_over(
    contract: Contract, period: Period, tariffs: Tariffs
) -> Iterator[tuple[Period, Bands | None]]:
    agreements = list(contract.agreements.all())
    changes = {agreement.effective_date for agreement in agreements} | {
        version.effective_date
        for agreement in agreements
        for version in tariffs.plan_versions[agreement.plan_id]
    }
    edges = sorted({*period, *(day for day in changes if period.start < day < period.end)})
    for start, end in itertools.pairwise(edges):
        bands = None
        if agreement := in_force_on(start, agreements):
            version = in_force_on(start, tariffs.plan_versions[agreement.plan_id])
            bands = agreement.particulars.bands or (version.rules.bands if version else None)
        yield Period(start, end), bands
