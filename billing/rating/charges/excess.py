"""Rates demand above an agreed contract power."""

from collections.abc import Iterator
from decimal import Decimal

from billing.rating._stages import Rating, SoFar, Stage
from billing.rating.bill import Factor, Line, multiply
from billing.rating.charges.basic import _rate_factors
from billing.rating.segments import Segment
from contracts.tariffs.charges.basic import Basic
from contracts.tariffs.charges.excess import Excess
from core.messages import Text
from core.money import floor, plain


def _lines(charge: Excess, segment: Segment, so_far: SoFar) -> Iterator[Line]:
    if segment.measured_by or segment.size is None or segment.month.inputs.events.excess_waived:
        return
    demand = segment.month.require_demand()
    for basic in segment.charges_of(Basic):
        if demand <= segment.size or basic.per_size is None:
            continue
        over, price = demand - segment.size, segment.part.contract.price(basic.per_size)
        factors = (
            *_rate_factors(basic, segment),
            Factor(Text("超過割増", "Excess rate"), charge.multiplier),
        )
        amount = Decimal(floor(*multiply(over * price, factors)))
        size = plain(segment.size)
        note = Text(
            f"最大需要電力 {demand}kW − 契約電力 {size}kW",
            f"Maximum demand {demand} kW − contract {size} kW",
        )
        yield Line(charge.line_kind, charge.label, charge.article, over, "kW", price, amount, factors, note)


RATING = Rating(Stage.EXCESS, _lines)
