"""Rates the energy charge, tier by tier."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from billing.rating._stages import Rating, SoFar, Stage
from billing.rating.bill import Factor, Line, priced, qualified
from billing.rating.proration import prorated_bounds
from billing.rating.segments import Segment
from contracts.tariffs.bands import labels_of
from contracts.tariffs.charges.energy import Energy, Tier
from core.memo import by_identity
from core.messages import Text
from core.money import half_up


class _Step(NamedTuple):
    lower: int
    upper: int | None
    label: Text
    price: Decimal | str


def covered_kwh(segment: Segment) -> int | None:
    """Returns the kWh below the first tier, which a basic charge pays for, or None if tiers start at 0."""
    covered = [
        min(_kwh(charge, segment), _bounds(charge, segment)[0])
        for charge in segment.charges_of(Energy)
        if segment.part.contract.tiers(charge)[0].above
    ]
    return sum(covered) if covered else None


def _kwh(charge: Energy, segment: Segment) -> int:
    if charge.backup_use:
        taken, days = segment.month.for_inspection, segment.month.inputs.supplied.half_hours_of(segment.days)
        inspection = min(segment.kwh, half_up(taken[days].sum())) if taken else 0
        return inspection if charge.backup_use == "inspection" else segment.kwh - inspection
    return segment.kwh_by_band[charge.band] if charge.band else segment.kwh


def _tier_ratio(segment: Segment) -> tuple[Factor, ...]:
    """Returns the ratio that prorates the tier limits. Suspended days earn no kWh at the lower tiers."""
    return segment.ratios[0] or segment.ratio


def _bounds(charge: Energy, segment: Segment) -> Sequence[int]:
    bounds = [tier.above for tier in segment.part.contract.tiers(charge)]
    return prorated_bounds(bounds, _tier_ratio(segment), segment.month.inputs.terms.proration)


def _lines(charge: Energy, segment: Segment, so_far: SoFar) -> list[Line]:
    ratio = _tier_ratio(segment)
    contract, kwh, band, spread = segment.part.contract, _kwh(charge, segment), None, None
    if name := charge.band:
        band = labels_of(segment.bands)[name]
        spread = _spread_note(segment) if segment.half_hours is None else None
    if ratio or charge.contract_tiers:
        steps = _steps(charge.label, band, contract.tiers(charge), _bounds(charge, segment))
    else:
        steps = _plans_steps(charge, band)
    lines, kind, article = [], charge.line_kind, charge.article
    for lower, upper, label, price in steps:
        if kwh <= lower:
            break
        quantity, note = (kwh if upper is None or kwh < upper else upper) - lower, spread
        if ratio and not note and (lower or upper is not None):
            note = Text(f"段階の区分は日割（{ratio[0]}）後", f"Tier limits are prorated by {ratio[0]}")
        lines.append(priced(kind, label, article, quantity, "kWh", contract.price(price), (), note))
    return lines


@by_identity
def _plans_steps(charge: Energy, band: Text | None) -> list[_Step]:
    return _steps(charge.label, band, charge.tiers, [tier.above for tier in charge.tiers])


def _steps(label: Text, band: Text | None, tiers: Sequence[Tier], bounds: Sequence[int]) -> list[_Step]:
    """Returns each tier with its bounds and label, except any that proration has narrowed to nothing."""
    return [
        _Step(lower, upper, _tier_label(label, band, lower, upper), tier.price)
        for tier, lower, upper in zip(tiers, bounds, [*bounds[1:], None], strict=True)
        if lower != upper
    ]


def _tier_label(label: Text, band: Text | None, lower: int, upper: int | None) -> Text:
    words = [text for text in (band, _range(lower, upper)) if text]
    return qualified(label, " ".join(w.ja for w in words), ", ".join(w.en for w in words)) if words else label


def _range(lower: int, upper: int | None) -> Text | None:
    if upper is None:
        return Text(f"{lower}kWh超", f"over {lower} kWh") if lower else None
    if not lower:
        return Text(f"{upper}kWhまで", f"up to {upper} kWh")
    return Text(f"{lower}kWh超{upper}kWhまで", f"{lower} to {upper} kWh")


def _spread_note(segment: Segment) -> Text | None:
    if segment.half_hours is not None or segment.kwh in segment.kwh_by_band.values():
        return None
    if segment.bands.are_seasons:
        return Text("月間の使用量を日数の比であん分", "The month's usage is shared out by days")
    article = segment.month.inputs.terms.even_spread_article
    return Text(
        f"月間の使用量を30分ごとに均等に配分（約款 {article}）",
        f"The month's usage is spread evenly over its half hours (terms {article})",
    )


RATING = Rating(Stage.ENERGY, _lines)
