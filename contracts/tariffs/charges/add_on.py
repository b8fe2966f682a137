"""A capacity charge, environmental value or fee beside the tariff."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Literal

from contracts.tariffs._line_kinds import TREATMENTS
from contracts.tariffs._wording import AGREED_PRICES, OR_AGREED, YEN, Rate, Sheet, Wording
from contracts.tariffs.charges.component import Component, Needs, Price
from contracts.tariffs.kinds import LineKind
from core.messages import msg


class AddOn(Component):
    """A price on each kWh, or monthly on each unit of contract size."""

    kind: Literal["add_on"] = "add_on"
    line: Literal[LineKind.CAPACITY, LineKind.ENVIRONMENTAL, LineKind.FEE]
    per: Literal["kwh", "size"]
    price: Price

    FORM = {
        "AddOn": Wording(msg("Other charge"), msg("A price on each kWh, or on each unit of contract size.")),
        "AddOn.line": Wording(
            msg("Counts as"), choices={kind: each.name for kind, each in TREATMENTS.items()}
        ),
        "AddOn.per": Wording(
            msg("Charged on"), choices={"kwh": msg("Each kWh"), "size": msg("Each A, kVA or kW a month")}
        ),
        "AddOn.price": Wording(msg("Unit price"), OR_AGREED, unit=YEN, suggests=AGREED_PRICES),
    }

    def prices(self) -> Iterator[Decimal | str | None]:
        return iter((self.price,))

    @property
    def line_kind(self) -> LineKind:
        return self.line

    def needs(self) -> Needs:
        return Needs(size=self.per == "size")

    def sheet_rows(self, sheet: Sheet) -> Iterator[Rate]:
        monthly = msg("Each {unit} a month", unit=sheet.unit)
        yield msg("Each kWh") if self.per == "kwh" else monthly, sheet.price(self.price)
