"""Splits a period at its changes, and works out each segment's usage and contract size."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import TypeVar

import numpy as np

from billing.rating.bill import Factor
from billing.rating.inputs import MissingUsage, Part
from billing.rating.month import Month
from billing.rating.proration import ratio_of, split_at_suspension
from billing.rating.ratchet import Level, measured_levels
from billing.rating.series import Series
from contracts.tariffs.charges import Charge
from contracts.tariffs.particulars import agreed_size, charges_for, check_particulars
from contracts.tariffs.plan import UNIT_SYMBOLS
from core.messages import Text, msg
from core.money import Exact, half_up
from core.periods import Period

C = TypeVar("C")

_AMPERES_PER_KW = 10


@dataclass(frozen=True)
class Segment:
    month: Month
    part: Part
    days: Period
    ratio: tuple[Factor, ...]
    charges: list[Charge]
    size: Decimal | None
    measured_by: Text | None
    """How the size was measured. None where it was agreed."""
    kwh: int
    """In shared housing, one dwelling's."""
    half_hours: Series | None

    @property
    def size_unit(self) -> str:
        return UNIT_SYMBOLS[self.part.plan.size.unit] if self.part.plan.size else ""

    def charges_of(self, kind: type[C]) -> list[C]:
        return [charge for charge in self.charges if type(charge) is kind]

    @property
    def ratios(self) -> tuple[tuple[Factor, ...] | None, tuple[Factor, ...] | None]:
        """The share of a month that was live, and that was suspended. None for no days at all."""
        return split_at_suspension(self.days, self.ratio, self.month.inputs)

    @cached_property
    def kwh_by_band(self) -> dict[str, int]:
        bands = self.part.contract.bands or self.part.plan.bands
        assert bands
        indexes = bands.of_half_hours(self.days)
        if self.half_hours is not None:
            sums = (self.half_hours[indexes == index].sum() for index in range(len(bands.bands)))
            dwellings = self.part.contract.dwellings
            return {name: half_up(kwh, dwellings) for name, kwh in zip(bands.names, sums, strict=True)}

        counts = np.bincount(indexes, minlength=len(bands.bands)).tolist()
        if bands.are_seasons:
            return dict(zip(bands.names, share_out(self.kwh, counts), strict=True))
        if self.month.inputs.terms.even_spread_article:
            return {
                name: half_up(self.kwh * n, len(indexes)) for name, n in zip(bands.names, counts, strict=True)
            }
        raise MissingUsage(msg("The plan has time bands, so it needs the half hours."))


def segments_of(month: Month) -> list[Segment]:
    inputs, supplied = month.inputs, month.inputs.supplied
    sized = list(_sized_parts(month))
    starts = [level.start for _, level in sized]
    spans = list(map(Period, starts, [*starts[1:], supplied.end]))
    half_hours = [inputs.half_hours and inputs.half_hours[supplied.half_hours_of(span)] for span in spans]

    if len(spans) == 1:
        usage = [month.kwh]
    elif inputs.half_hours is not None and inputs.half_hours.sum():
        usage = share_out(month.kwh, [series.sum() for series in half_hours if series])
    else:
        weights = [_in_kw(part, level.size) for part, level in sized]
        usage = share_out(month.kwh, [span.days * kw for span, kw in zip(spans, weights, strict=True)])

    return [
        Segment(
            month=month,
            part=part,
            days=span,
            ratio=ratio_of(span, inputs) if part.plan.prorated or len(spans) > 1 else (),
            charges=charges_for(part.plan, part.contract, month.bill_month),
            size=level.size,
            measured_by=level.working,
            kwh=kwh if part.contract.dwellings == 1 else half_up(kwh, part.contract.dwellings),
            half_hours=series,
        )
        for (part, level), span, kwh, series in zip(sized, spans, usage, half_hours, strict=True)
    ]


def _sized_parts(month: Month) -> Iterator[tuple[Part, Level]]:
    """Each part, once for each size that it has."""
    parts = month.inputs.parts
    for part, end in zip(
        parts, [*(part.start for part in parts[1:]), month.inputs.supplied.end], strict=True
    ):
        check_particulars(part.plan, part.contract)
        agreed = agreed_size(part.plan, part.contract)
        if agreed is not None or part.plan.size is None:
            yield part, Level(part.start, agreed)
            continue
        levels = measured_levels(part, month)
        yield part, [level for level in levels if level.start <= part.start][-1]._replace(start=part.start)
        yield from ((part, level) for level in levels if part.start < level.start < end)


def _in_kw(part: Part, size: Decimal | None) -> Exact:
    if size is None or part.plan.size is None:
        return 1
    return size / _AMPERES_PER_KW if part.plan.size.unit == "amperes" else size


def share_out(total: int, weights: Sequence[Exact]) -> list[int]:
    """Whole shares that add up to the total: the first is rounded half up, and the last is the rest."""
    running = list(itertools.accumulate(weights))
    bounds = [0, *(half_up(total * so_far, running[-1]) for so_far in running)]
    return [upper - lower for lower, upper in itertools.pairwise(bounds)]
