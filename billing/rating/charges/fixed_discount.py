"""Takes a fixed sum off each bill."""

from collections.abc import Iterator

from billing.rating._stages import Rating, SoFar, Stage
from billing.rating.bill import Line, lump_sum
from billing.rating.segments import Segment
from contracts.tariffs.charges.fixed_discount import FixedDiscount


def _lines(charge: FixedDiscount, segment: Segment, so_far: SoFar) -> Iterator[Line]:
    amount = segment.part.contract.price(charge.amount)
    if amount and charge.payment_method in (None, segment.month.inputs.payment.method):
        yield lump_sum(charge.line_kind, charge.label, charge.article, -amount)


RATING = Rating(Stage.BILL_DISCOUNT, _lines)
