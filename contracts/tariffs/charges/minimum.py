"""The minimum monthly charge (最低月額料金)."""

from collections.abc import Iterator
from decimal import Decimal
from typing import ClassVar, Literal

from contracts.tariffs._wording import AGREED_PRICES, OR_AGREED, YEN_A_MONTH, Rate, Sheet, Wording
from contracts.tariffs.charges.component import Component, Price
from contracts.tariffs.kinds import LineKind
from core.messages import msg


class Minimum(Component):
    """Takes the place of basic + energy + fuel − subsidy when they come to less."""

    kind: Literal["minimum"] = "minimum"
    amount: Price

    line_kind: ClassVar[LineKind] = LineKind.MINIMUM
    FORM = {
        "Minimum": Wording(
            msg("Minimum monthly charge"),
            msg("Takes the place of basic, energy and fuel when they come to less."),
        ),
        "Minimum.amount": Wording(msg("amount"), OR_AGREED, unit=YEN_A_MONTH, suggests=AGREED_PRICES),
    }

    def prices(self) -> Iterator[Decimal | str | None]:
        return iter((self.amount,))

    def sheet_rows(self, sheet: Sheet) -> Iterator[Rate]:
        yield msg("Each month"), sheet.price(self.amount)
