"""Tops the charges up to the minimum monthly charge."""

from collections.abc import Iterator

from billing.rating._stages import Rating, SoFar, Stage
from billing.rating.bill import Line, lump_sum, multiply, qualified, sum_of
from billing.rating.discounts import _ADJUSTED_CHARGES
from billing.rating.dwellings import dwellings_factor
from billing.rating.segments import Segment
from contracts.tariffs.charges.minimum import Minimum
from core.messages import Text
from core.money import cut_at_sen


def _lines(charge: Minimum, segment: Segment, so_far: SoFar) -> Iterator[Line]:
    charged = sum_of(so_far.lines, *_ADJUSTED_CHARGES)
    monthly = segment.part.contract.price(charge.amount)
    factors = segment.ratio + dwellings_factor(segment)
    minimum = cut_at_sen(*multiply(monthly, factors))
    if charged < minimum:
        whole = " × ".join([f"{monthly:,}", *map(str, factors)])
        label = qualified(charge.label, "差額", "top-up")
        note = Text(f"{whole} − 上記の計 {charged:,}", f"{whole} − the charges above, {charged:,}")
        yield lump_sum(charge.line_kind, label, charge.article, minimum - charged, note)


RATING = Rating(Stage.MINIMUM, _lines)
