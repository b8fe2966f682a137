"""Splits a period at its changes, and works out each segment's usage and contract size."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import TypeVar

import numpy as np

from billing.rating.bill import Factor
from billing.rating.inputs import Inputs, MissingUsage, Part
from billing.rating.proration import ratio_of
from billing.rating.series import Series
from contracts.tariffs.charges import Charge
from contracts.tariffs.particulars import DEMAND_MONTHS, agreed_size, charges_for, check_particulars
from contracts.tariffs.plan import UNIT_SYMBOLS
from core.messages import msg
from core.money import Exact, half_up, plain
from core.periods import Period

C = TypeVar("C")

_AMPERES_PER_KW = 10


@dataclass(frozen=True)
class Month:
    """What holds for the whole bill."""

    inputs: Inputs
    bill_month: date
    kwh: int
    max_demand_kw: int | None

    @classmethod
    def of(cls, inputs: Inputs, bill_month: date) -> "Month":
        demand = inputs.usage.max_demand_kw
        if demand is None and inputs.half_hours is not None:
            demand = 2 * inputs.half_hours.max()
        return cls(inputs, bill_month, _month_kwh(inputs), None if demand is None else half_up(demand))

    def require_demand(self) -> int:
        if self.max_demand_kw is not None:
            return self.max_demand_kw
        if self.kwh == 0:
            return 0
        raise MissingUsage(msg("The plan needs the maximum demand (max_demand_kw) or the half hours."))


@dataclass(frozen=True)
class Segment:
    month: Month
    part: Part
    days: Period
    ratio: tuple[Factor, ...]
    charges: list[Charge]
    size: Decimal | None
    is_measured: bool
    kwh: int
    half_hours: Series | None

    @property
    def size_unit(self) -> str:
        return UNIT_SYMBOLS[self.part.plan.size.unit] if self.part.plan.size else ""

    def charges_of(self, kind: type[C]) -> list[C]:
        return [charge for charge in self.charges if type(charge) is kind]

    @cached_property
    def kwh_by_band(self) -> dict[str, int]:
        bands = self.part.contract.bands or self.part.plan.bands
        assert bands
        indexes = bands.of_half_hours(self.days)
        if self.half_hours is not None:
            sums = (self.half_hours[indexes == index].sum() for index in range(len(bands.bands)))
            return dict(zip(bands.names, map(half_up, sums), strict=True))

        counts = np.bincount(indexes, minlength=len(bands.bands)).tolist()
        if bands.are_seasons:
            return dict(zip(bands.names, _share_out(self.kwh, counts), strict=True))
        if self.month.inputs.terms.even_spread_article:
            return {
                name: half_up(self.kwh * n, len(indexes)) for name, n in zip(bands.names, counts, strict=True)
            }
        raise MissingUsage(msg("The plan has time bands, so it needs the half hours."))


def segments_of(month: Month) -> list[Segment]:
    inputs, supplied = month.inputs, month.inputs.supplied
    ends = [*(part.start for part in inputs.parts[1:]), supplied.end]
    spans = [Period(part.start, end) for part, end in zip(inputs.parts, ends, strict=True)]
    sizes = [_size(part, month) for part in inputs.parts]
    half_hours = [inputs.half_hours and inputs.half_hours[supplied.half_hours_of(span)] for span in spans]

    if len(spans) == 1:
        usage = [month.kwh]
    elif inputs.half_hours is not None and inputs.half_hours.sum():
        usage = _share_out(month.kwh, [series.sum() for series in half_hours if series])
    else:
        weights = [_in_kw(part, size) for part, (size, _) in zip(inputs.parts, sizes, strict=True)]
        usage = _share_out(month.kwh, [span.days * kw for span, kw in zip(spans, weights, strict=True)])

    return [
        Segment(
            month=month,
            part=part,
            days=span,
            ratio=ratio_of(span, inputs) if part.plan.prorated or len(spans) > 1 else (),
            charges=charges_for(part.plan, part.contract, month.bill_month),
            size=size,
            is_measured=is_measured,
            kwh=kwh,
            half_hours=series,
        )
        for part, span, (size, is_measured), kwh, series in zip(
            inputs.parts, spans, sizes, usage, half_hours, strict=True
        )
    ]


def _month_kwh(inputs: Inputs) -> int:
    total = inputs.usage.kwh
    if inputs.half_hours is None:
        if total is None:
            raise MissingUsage(msg("The usage needs kwh or half_hours."))
        return half_up(total)
    added = inputs.half_hours.sum()
    if total is None:
        return half_up(added)
    if abs(total - added) >= 1:
        raise MissingUsage(
            msg(
                "The total is {total} kWh, but the half hours add up to {added} kWh.",
                total=plain(total),
                added=plain(added),
            )
        )
    return half_up(total)


def _size(part: Part, month: Month) -> tuple[Decimal | None, bool]:
    """The contract size, and whether it was measured (実量制)."""
    check_particulars(part.plan, part.contract)
    agreed = agreed_size(part.plan, part.contract)
    if agreed is not None or part.plan.size is None:
        return agreed, False
    earlier = map(half_up, _above_half(part.contract.previous_demand_kw[-DEMAND_MONTHS:]))
    return max(Decimal(max([month.require_demand(), *earlier])), part.plan.size.minimum), True


def _above_half(demands: Sequence[Decimal]) -> list[Decimal]:
    """0.5 kW is a size of its own, and must not round up to 1."""
    return [demand for demand in demands if 2 * demand > 1]


def _in_kw(part: Part, size: Decimal | None) -> Exact:
    if size is None or part.plan.size is None:
        return 1
    return size / _AMPERES_PER_KW if part.plan.size.unit == "amperes" else size


def _share_out(total: int, weights: Sequence[Exact]) -> list[int]:
    """Whole shares that add up to the total: the first is rounded half up, and the last is the rest."""
    shares: list[int] = []
    for count in range(1, len(weights) + 1):
        shares.append(half_up(total * sum(weights[:count]), sum(weights)) - sum(shares))
    return shares
