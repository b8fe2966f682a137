"""Released functions that each went through the charges of some types. They need no Django."""

from collections.abc import Iterator
from decimal import Decimal

from billing.rating._stages import SoFar, Stage
from billing.rating.bill import Line
from billing.rating.charges import _rating_of, fuel
from billing.rating.inputs import ZERO
from billing.rating.segments import Segment
from contracts.tariffs.charges import Charge
from contracts.tariffs.charges.fuel import Fuel


def published_prices(charge: Charge) -> list[str]:
    return list(charge.needs().published)


def _lines(stage: Stage, segment: Segment, before: list[Line], site_kw: Decimal = ZERO) -> Iterator[Line]:
    so_far = SoFar(list(before), site_kw)
    for charge in segment.charges:
        if (rating := _rating_of(type(charge))).stage is stage:
            lines = list(rating.lines(charge, segment, so_far))
            so_far.lines.extend(lines)
            yield from lines


def basic_lines(segment: Segment) -> Iterator[Line]:
    return _lines(Stage.BASIC, segment, [])


def device_lines(segment: Segment) -> Iterator[Line]:
    yield from _lines(Stage.DEVICES, segment, [])
    for charge in segment.charges_of(Fuel):
        yield from fuel._by_device(charge, segment)


def energy_lines(segment: Segment) -> Iterator[Line]:
    return _lines(Stage.ENERGY, segment, [])


def fuel_lines(segment: Segment) -> Iterator[Line]:
    for charge in segment.charges_of(Fuel):
        yield from fuel._by_kwh(charge, segment)


def minimum_lines(segment: Segment, lines: list[Line]) -> Iterator[Line]:
    return _lines(Stage.MINIMUM, segment, lines)


def percent_discount_lines(segment: Segment, lines: list[Line]) -> Iterator[Line]:
    return _lines(Stage.DISCOUNT, segment, lines)


def add_on_lines(segment: Segment) -> Iterator[Line]:
    return _lines(Stage.ADD_ON, segment, [])


def fixed_discount_lines(segment: Segment) -> Iterator[Line]:
    return _lines(Stage.BILL_DISCOUNT, segment, [])


def excess_lines(segment: Segment) -> Iterator[Line]:
    return _lines(Stage.EXCESS, segment, [])


def outage_lines(segment: Segment, lines: list[Line], *, site_kw: Decimal) -> Iterator[Line]:
    return _lines(Stage.OUTAGE, segment, lines, site_kw)
