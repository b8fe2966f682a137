"""Takes a percentage off the basic and energy charges."""

from collections.abc import Iterator

from billing.rating._stages import Rating, SoFar, Stage
from billing.rating.bill import Line, priced, qualified, sum_of
from billing.rating.discounts import _CHARGES
from billing.rating.inputs import ZERO
from billing.rating.segments import Segment
from contracts.tariffs.charges.percent_discount import PercentDiscount
from core.messages import Text
from core.money import plain


def _lines(charge: PercentDiscount, segment: Segment, so_far: SoFar) -> Iterator[Line]:
    charged = sum_of(so_far.lines, *_CHARGES)
    reached = [rate.percent for rate in charge.rates if rate.from_size <= (segment.size or ZERO)]
    over = charge.over * segment.part.contract.dwellings
    if reached and charged > over and (charge.at_zero_use or segment.month.kwh):
        percent = f"{plain(reached[-1])}%"
        label = qualified(charge.label, percent, percent)
        note = Text("基本料金と電力量料金の合計が対象", "Taken on the basic and energy charges")
        rate = -reached[-1].scaleb(-2)
        yield priced(charge.line_kind, label, charge.article, charged, "yen", rate, note=note)


RATING = Rating(Stage.DISCOUNT, _lines)
