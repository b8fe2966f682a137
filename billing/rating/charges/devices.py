"""Rates unmetered supply (定額制供給): the charge and the levy of each device."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from billing.rating._stages import Rating, SoFar, Stage
from billing.rating.bill import Line, priced, qualified
from billing.rating.inputs import MissingPrice
from billing.rating.segments import Segment
from contracts.tariffs.charges.devices import DeviceClass, Devices
from contracts.tariffs.kinds import LineKind
from core.messages import Text, msg
from core.money import ceiling, plain

_DEVICES = {"lamp": (Text("電灯", "lamps"), "W"), "appliance": (Text("小型機器", "appliances"), "VA")}


class _Group(NamedTuple):
    """A contract's devices of one class."""

    charge: Devices
    of: DeviceClass
    units: int
    size: Text

    def line(self, kind: LineKind, label: Text, article: str, price: Decimal, segment: Segment) -> Line:
        ja, en = self.size
        if kind is not LineKind.BASIC:
            device = _DEVICES[self.charge.device][0]
            ja, en = f"{device.ja} {ja}", f"{device.en} {en}"
        return priced(kind, qualified(label, ja, en), article, self.units, "", price, segment.ratio)


def _lines(charge: Devices, segment: Segment, so_far: SoFar) -> Iterator[Line]:
    for group in _groups(charge, segment):
        yield group.line(charge.line_kind, charge.label, charge.article, group.of.price, segment)


def device_levy_lines(segment: Segment, label: Text) -> Iterator[Line]:
    article, published = segment.month.inputs.terms.levy_article, segment.part.prices.published
    named = [(group.charge.levy_name(group.of), group) for group in _groups_of(segment)]
    if missing := [f"{name}:{segment.part.plan.code}" for name, _ in named if name not in published]:
        raise MissingPrice(msg("The published {series} is missing.", series=", ".join(missing)))
    for name, group in named:
        yield group.line(LineKind.LEVY, label, article, published[name], segment)


def _groups_of(segment: Segment) -> list[_Group]:
    """Returns the contract's devices class by class, as the fuel adjustment and the levy are charged."""
    return [group for charge in segment.charges_of(Devices) for group in _groups(charge, segment)]


def _groups(charge: Devices, segment: Segment) -> Iterator[_Group]:
    units: Counter[DeviceClass] = Counter()
    for size in segment.part.contract.devices(charge):
        of = charge.class_of(size)
        units[of] += ceiling(size, of.step) if of.step else 1
    for of in charge.classes:
        if units[of]:
            yield _Group(charge, of, units[of], _size_of(charge, of))


def _size_of(charge: Devices, of: DeviceClass) -> Text:
    unit = _DEVICES[charge.device][1]
    if of.up_to:
        ja, en = f"{plain(of.up_to)}{unit}まで", f"up to {plain(of.up_to)} {unit}"
    else:
        above = plain(max(each.up_to or 0 for each in charge.classes))
        ja, en = f"{above}{unit}超", f"over {above} {unit}"
    if of.step:
        ja, en = f"{ja}、{plain(of.step)}{unit}ごと", f"{en}, each {plain(of.step)} {unit}"
    return Text(ja, en)


RATING = Rating(Stage.DEVICES, _lines)
