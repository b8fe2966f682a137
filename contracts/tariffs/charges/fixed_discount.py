"""A fixed discount."""

from collections.abc import Iterator
from decimal import Decimal
from typing import ClassVar, Literal

from contracts.tariffs._wording import AGREED_PRICES, METHOD_NAMES, OR_AGREED, YEN, Rate, Sheet, Wording
from contracts.tariffs.charges.component import Component, Price
from contracts.tariffs.kinds import LineKind, PaymentMethod
from core.messages import msg


class FixedDiscount(Component):
    """A sum off each bill, never prorated."""

    kind: Literal["fixed_discount"] = "fixed_discount"
    amount: Price
    payment_method: PaymentMethod | None = None

    line_kind: ClassVar[LineKind] = LineKind.DISCOUNT
    FORM = {
        "FixedDiscount": Wording(msg("Fixed discount"), msg("A sum off each bill, never prorated.")),
        "FixedDiscount.amount": Wording(msg("amount"), OR_AGREED, unit=YEN, suggests=AGREED_PRICES),
        "FixedDiscount.payment_method": Wording(
            msg("Only when paying by"), choices=METHOD_NAMES, blank=msg("Any method")
        ),
    }

    def prices(self) -> Iterator[Decimal | str | None]:
        return iter((self.amount,))

    def sheet_rows(self, sheet: Sheet) -> Iterator[Rate]:
        method = self.payment_method
        yield METHOD_NAMES[method] if method else msg("Each bill"), sheet.price(self.amount)
