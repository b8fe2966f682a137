"""Splits a period at its changes, and works out each segment's usage and contract size."""

import itertools
from collections.abc import Sequence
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
from contracts.tariffs.bands import Bands, grouping_of
from contracts.tariffs.charges import Charge
from contracts.tariffs.particulars import charges_for, checked_size
from contracts.tariffs.plan import UNIT_SYMBOLS
from core.messages import Text, msg
from core.money import Exact, half_up
from core.periods import Period

C = TypeVar("C")

_AMPERES_PER_KW = 10


@dataclass(frozen=True)
class Segment:
    """A stretch of the period with one plan, contract and size, and its share of the usage."""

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
        """Returns the live and the suspended share of a month, each None if there are no such days."""
        return split_at_suspension(self.days, self.ratio, self.month.inputs)

    @property
    def bands(self) -> Bands:
        bands = self.part.contract.bands or self.part.plan.bands
        assert bands
        return bands

    @cached_property
    def kwh_by_band(self) -> dict[str, int]:
        bands = self.bands
        if self.half_hours is not None:
            names, positions, starts = grouping_of(bands, self.days)
            sums = self.half_hours.whole_sums(positions, starts, self.part.contract.dwellings)
            by_band = dict(zip(names, sums, strict=True))
            return by_band if len(names) == len(bands.bands) else dict.fromkeys(bands.names, 0) | by_band

        indexes = bands.of_half_hours(self.days)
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
    sized = _sized_parts(month)
    if len(sized) == 1:
        part, level = sized[0]
        ratio = ratio_of(supplied, inputs) if part.plan.prorated else ()
        return [_segment(month, part, level, supplied, ratio, month.kwh, inputs.half_hours)]

    starts = [level.start for _, level in sized]
    spans = list(map(Period, starts, [*starts[1:], supplied.end]))
    half_hours = [inputs.half_hours and inputs.half_hours[supplied.half_hours_of(span)] for span in spans]
    if inputs.half_hours is not None and inputs.half_hours.sum():
        usage = share_out(month.kwh, [series.sum() for series in half_hours if series])
    else:
        weights = [_in_kw(part, level.size) for part, level in sized]
        usage = share_out(month.kwh, [span.days * kw for span, kw in zip(spans, weights, strict=True)])
    return [
        _segment(month, part, level, span, ratio_of(span, inputs), kwh, series)
        for (part, level), span, kwh, series in zip(sized, spans, usage, half_hours, strict=True)
    ]


def _segment(
    month: Month,
    part: Part,
    level: Level,
    days: Period,
    ratio: tuple[Factor, ...],
    kwh: int,
    half_hours: Series | None,
) -> Segment:
    charges = charges_for(part.plan, part.contract, month.bill_month)
    each = half_up(kwh, part.contract.dwellings)
    return Segment(month, part, days, ratio, charges, level.size, level.working, each, half_hours)


def _sized_parts(month: Month) -> list[tuple[Part, Level]]:
    """Returns each part with its size, once for each size that it has."""
    parts, sized = month.inputs.parts, []
    for following, part in enumerate(parts, start=1):
        agreed = checked_size(part.plan, part.contract)
        if agreed is not None or part.plan.size is None:
            sized.append((part, Level(part.start, agreed)))
            continue
        end = parts[following].start if following < len(parts) else month.inputs.supplied.end
        levels = measured_levels(part, month)
        _, size, working = [level for level in levels if level.start <= part.start][-1]
        sized.append((part, Level(part.start, size, working)))
        sized += [(part, level) for level in levels if part.start < level.start < end]
    return sized


def _in_kw(part: Part, size: Decimal | None) -> Exact:
    if size is None or part.plan.size is None:
        return 1
    return size / _AMPERES_PER_KW if part.plan.size.unit == "amperes" else size


def share_out(total: int, weights: Sequence[Exact]) -> list[int]:
    """Splits the total by weight into whole shares that add up to it.

    The running total is rounded half up, so the last share is the rest.
    """
    running = list(itertools.accumulate(weights))
    bounds = [0, *(half_up(total * so_far, running[-1]) for so_far in running)]
    return [upper - lower for lower, upper in itertools.pairwise(bounds)]
