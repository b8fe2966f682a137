"""The sums that minimum charges and discounts go by, and what is due when the discounts exceed them."""

from collections.abc import Iterator

from billing.rating.bill import Line, lump_sum, sum_of
from billing.rating.segments import Segment
from contracts.tariffs.kinds import LineKind
from core.messages import Text

_CHARGES = (LineKind.BASIC, LineKind.ENERGY)
_ADJUSTED_CHARGES = (*_CHARGES, LineKind.FUEL, LineKind.SUBSIDY, LineKind.MINIMUM)


def levy_only_lines(segment: Segment, lines: list[Line]) -> Iterator[Line]:
    """Cancels what is left of the charges when the discounts exceed basic + energy."""
    if not segment.part.plan.discounts_cancel_adjustments or sum_of(lines, *_CHARGES, LineKind.DISCOUNT) >= 0:
        return
    if left := sum_of(lines, *_ADJUSTED_CHARGES, LineKind.DISCOUNT):
        article = next(line.article for line in reversed(lines) if line.kind is LineKind.DISCOUNT)
        note = Text(
            "割引が基本料金と電力量料金の合計を上回るため、賦課金のみを請求",
            "The discounts exceed the basic and energy charges, so only the levy is due",
        )
        yield lump_sum(LineKind.DISCOUNT, Text("割引の調整", "Discount adjustment"), article, -left, note)
