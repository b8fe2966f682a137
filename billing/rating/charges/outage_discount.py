"""Rates the discount for an outage, from the basic charge."""

from collections.abc import Iterator
from decimal import Decimal

from billing.rating._stages import Rating, SoFar, Stage
from billing.rating.bill import Factor, Line, multiply, sum_of
from billing.rating.charges.basic import _basic_line
from billing.rating.segments import Segment
from contracts.tariffs.charges.basic import Basic
from contracts.tariffs.charges.outage_discount import OutageDiscount
from contracts.tariffs.kinds import LineKind
from core.messages import Refusal, Text, msg
from core.money import ceiling, floor


def _lines(charge: OutageDiscount, segment: Segment, so_far: SoFar) -> Iterator[Line]:
    usage = segment.month.inputs.usage
    if not (usage.outage_hours or usage.outage_days):
        return
    if so_far.site_kw >= charge.hourly_from_kw:
        length, percent, field = usage.outage_hours, charge.percent_an_hour, "outage_hours"
        label = Text(f"{percent}% × {length}時間", f"{percent}% × {length} hours")
    else:
        length, percent, field = usage.outage_days, charge.percent_a_day, "outage_days"
        label = Text(f"{percent}% × {length}日", f"{percent}% × {length} days")
    if length is None:
        raise Refusal(msg("At this contract power, give the outage as {field}.", field=field))
    limit = floor(sum_of(so_far.lines, LineKind.BASIC))
    for basic in segment.charges_of(Basic):
        monthly = _basic_line(basic, segment, ratio=())
        factors = (*monthly.factors, Factor(label, percent * length, 100))
        earned = ceiling(*multiply(monthly.quantity * monthly.unit_price, factors))
        yield monthly._replace(
            kind=charge.line_kind,
            label=charge.label,
            article=charge.article,
            unit_price=-monthly.unit_price,
            amount=Decimal(-min(earned, limit)),
            factors=factors,
            note=Text("基本料金が上限", "Limited to the basic charge") if earned > limit else None,
        )
        limit -= min(earned, limit)


RATING = Rating(Stage.OUTAGE, _lines)
