"""The charge for unmetered lamps and appliances."""

from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from contracts.tariffs._wording import YEN, Rate, Sheet, Wording
from contracts.tariffs.charges.component import Component, Needs, PriceFinder
from contracts.tariffs.kinds import LineKind
from core.messages import Refusal, msg
from core.money import plain
from core.schema import Amount, Frozen, Positive

if TYPE_CHECKING:
    from contracts.tariffs.particulars import Particulars

_DEVICES = {"lamp": msg("Lamp"), "appliance": msg("Appliance")}


class DeviceClass(Frozen):
    up_to: Positive | None = None
    """Watts for a lamp, and VA for an appliance. Empty for the last class, which takes all larger ones."""
    step: Positive | None = None
    """A device counts once for each step of its size, or part of one."""
    price: Amount
    fuel_rate: Amount
    """Yen a month for each 1,000 yen that the average fuel price differs from the base."""


class Devices(Component):
    """Unmetered supply (定額制): a monthly price for each device. Fuel and levy are by device too."""

    kind: Literal["devices"] = "devices"
    device: Literal["lamp", "appliance"]
    classes: Annotated[tuple[DeviceClass, ...], Field(min_length=1, max_length=20)]

    line_kind: ClassVar[LineKind] = LineKind.BASIC
    FORM = {
        "Devices": Wording(msg("Unmetered devices"), msg("A monthly price for each lamp or appliance.")),
        "Devices.device": Wording(msg("Kind of device"), choices=_DEVICES),
        "Devices.classes": Wording(
            msg("Classes by W or VA"),
            msg("Smallest first, with no limit on the last. With a step, each step begun is one device."),
            row=msg("Class of device"),
        ),
        "DeviceClass.up_to": Wording(msg("Up to")),
        "DeviceClass.step": Wording(msg("Step of size")),
        "DeviceClass.price": Wording(msg("Monthly price"), unit=YEN),
        "DeviceClass.fuel_rate": Wording(msg("Base fuel unit"), unit=YEN),
    }

    @model_validator(mode="after")
    def _rise_by_size(self) -> Self:
        limits = [each.up_to for each in self.classes if each.up_to]
        if self.classes[-1].up_to or len(limits) < len(self.classes) - 1 or limits != sorted(set(limits)):
            raise Refusal(msg("List the classes from the smallest up, and leave only the last one open."))
        return self

    def levy_name(self, of: DeviceClass) -> str:
        """Returns the name of the published price that is the monthly levy on one device of this class."""
        size = plain(of.up_to).replace(".", "_") if of.up_to else "over"
        return f"levy_{self.device}_{size}"

    def class_of(self, size: Decimal) -> DeviceClass:
        return next(each for each in self.classes if each.up_to is None or size <= each.up_to)

    def needs(self) -> Needs:
        return Needs(device=self.device, published=tuple(map(self.levy_name, self.classes)))

    def find_prices(self, finder: PriceFinder) -> None:
        for name in self.needs().published:
            finder.published(name, required=False)

    def required_for(self, contract: "Particulars") -> Iterator[str]:
        return (self.levy_name(self.class_of(size)) for size in contract.devices(self))

    def sheet_rows(self, sheet: Sheet) -> Iterator[Rate]:
        unit = "W" if self.device == "lamp" else "VA"
        for each in self.classes:
            sizes = msg("Any larger")
            if each.up_to:
                sizes = msg("Up to {size}", size=f"{sheet.number(each.up_to)} {unit}")
            if each.step:
                sizes = msg("{sizes}, for each {step}", sizes=sizes, step=f"{sheet.number(each.step)} {unit}")
            price = sheet.price(each.price)
            yield sizes, msg("{price} (base fuel unit {rate})", price=price, rate=each.fuel_rate)
