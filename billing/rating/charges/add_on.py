"""Rates an add-on by the kWh or by the contract size."""

from collections.abc import Iterator

from billing.rating._stages import Rating, SoFar, Stage
from billing.rating.bill import Line, priced
from billing.rating.dwellings import dwellings_factor
from billing.rating.inputs import ZERO
from billing.rating.segments import Segment
from contracts.tariffs.charges.add_on import AddOn


def _lines(charge: AddOn, segment: Segment, so_far: SoFar) -> Iterator[Line]:
    price = segment.part.contract.price(charge.price)
    if charge.per == "kwh":
        dwellings = () if segment.month.inputs._has_old_dwellings else dwellings_factor(segment)
        yield priced(charge.line, charge.label, charge.article, segment.kwh, "kWh", price, dwellings)
    else:
        size, unit = segment.size or ZERO, segment.size_unit
        yield priced(charge.line, charge.label, charge.article, size, unit, price, segment.ratio)


RATING = Rating(Stage.ADD_ON, _lines)
