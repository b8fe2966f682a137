"""A contract's backup and reserve supply as rating inputs, with the baselines that earlier readings give."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

import numpy as np
from django.utils import timezone

from billing import rating
from billing.invoicing.drafting.prices import PriceLookup
from billing.rating.shared_meter import half_hours_in
from contracts.models import Companion, CompanionUse, PlanVersion
from contracts.queries import Tariffs
from contracts.tariffs.particulars import Baseline
from core.money import half_up
from core.periods import Period, months_later
from metering.models import Reading
from metering.queries import in_force, lay_out

# The earliest baseline is the same month of last year.
BASELINE_REACH = timedelta(days=420)
# A companion that took no energy reads no monthly price.
NO_PRICES = rating.Prices()


@dataclass(frozen=True)
class CompanionInputs:
    regular: Period
    supplied: Period
    main: rating.Part
    readings: Sequence[Reading]
    tariffs: Tariffs
    lookup: PriceLookup

    def of(self, companions: Sequence[Companion]) -> Iterator[tuple[rating.Companion, list[PlanVersion]]]:
        """Yields the companions that supply some of the days, each with the plan versions of its parts."""
        for companion in companions:
            start = max(companion.start_date, self.supplied.start)
            days = Period(start, min(companion.end_date or date.max, self.supplied.end))
            if days.days > 0:
                yield self._one(companion, days)

    def _one(self, companion: Companion, days: Period) -> tuple[rating.Companion, list[PlanVersion]]:
        own, uses = companion.particulars, [_as_input(use) for use in companion.uses.all()]
        recent = [u for u in uses if half_hours_in(u, Period(months_later(self.regular.start, -1), days.end))]
        takes_energy = companion.role == Companion.Role.BACKUP and any(half_hours_in(u, days) for u in recent)
        if takes_energy:
            own = own.model_copy(update={"adjustment": own.adjustment or self.main.contract.adjustment})
            recent = [self._with_baseline(use, own.baseline, uses) for use in recent]
        revisions = (version.effective_date for version in self.tariffs.plan_versions[companion.plan_id])
        starts = [days.start, *(day for day in revisions if days.start < day < days.end)]
        versions = [self.tariffs.plan_on(companion.plan_id, day) for day in starts]
        parts = tuple(
            rating.Part(
                day, v.rules, own, self.lookup.prices_for(v.rules, own) if takes_energy else NO_PRICES
            )
            for day, v in zip(starts, versions, strict=True)
        )
        return rating.Companion(parts, days.end, tuple(recent)), versions

    def _with_baseline(
        self, use: rating.Use, baseline: Baseline | None, uses: list[rating.Use]
    ) -> rating.Use:
        """Returns the use with its baseline: the main contract's mean power on the agreed days.

        The baseline stays unknown unless those days are all read.
        """
        if use.baseline_kw is not None or baseline is None or not half_hours_in(use, self.supplied):
            return use
        days = self._baseline_days(baseline, use)
        wh = lay_out(in_force(self.readings), days).astype(np.int64)
        is_mains = np.ones(len(wh), dtype=bool)
        for other in uses:
            at = half_hours_in(other, days)
            is_mains[at.start : at.stop] = False
        if wh.min() < 0 or not is_mains.any():
            return use

        def mean_kw(which: Any) -> Decimal:
            loss = self.main.contract.metering_loss or 0
            return Decimal(half_up(2 * int(wh[which].sum()) * (1 + loss), 1000 * int(which.sum())))

        by_band: dict[str, Decimal] = {}
        bands = self.main.contract.bands or self.main.plan.bands
        if bands and not bands.are_seasons:
            # A band that those days lack, such as a summer peak, falls back on the mean of them all.
            masks = (
                (name, is_mains & (bands.of_half_hours(days) == i)) for i, name in enumerate(bands.names)
            )
            by_band = {name: mean_kw(mask) for name, mask in masks if mask.any()}
        return use.model_copy(update={"baseline_kw": mean_kw(is_mains), "band_baselines_kw": by_band})

    def _baseline_days(self, baseline: Baseline, use: rating.Use) -> Period:
        start, end = self.regular
        match baseline:
            case "previous_month":
                return Period(months_later(start, -1), start)
            case "three_months":
                return Period(months_later(start, -3), start)
            case "last_year":
                return Period(months_later(start, -12), months_later(end, -12))
            case "three_days":
                return Period(use.start.date() - timedelta(days=3), use.start.date())


def _as_input(use: CompanionUse) -> rating.Use:
    same = {name: getattr(use, name) for name in ("reason", "baseline_kw", "by_hour", "max_demand_kw")}
    return rating.Use(start=timezone.make_naive(use.start_at), end=timezone.make_naive(use.end_at), **same)
