"""The words and types with which a charge type describes its form and tariff sheet, without Django."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from decimal import Decimal
from typing import Any, Protocol

from contracts.tariffs.kinds import PaymentMethod
from contracts.tariffs.terms import FuelFormula
from core.messages import Message, Text, msg

Phrase = Message | str
Rate = tuple[Phrase, Phrase]
"""What a price applies to, and the price."""

YEN, YEN_A_KWH, YEN_A_MONTH = msg("yen"), msg("yen/kWh"), msg("yen/month")
OR_AGREED = msg("A number, or the identifier of a price agreed with each contract.")
AGREED_PRICES = "contract_prices"
IF_SIZED = ("/size", "on")
METHOD_NAMES = {
    PaymentMethod.DIRECT_DEBIT: msg("Direct debit"),
    PaymentMethod.CARD: msg("Card"),
    PaymentMethod.CONVENIENCE_STORE: msg("Convenience store"),
    PaymentMethod.BANK_TRANSFER: msg("Bank transfer"),
}


@dataclass(frozen=True)
class Wording:
    """How a field of the schema is presented."""

    label: object
    help: object = ""
    _: KW_ONLY
    unit: object = ""
    choices: Mapping[Any, object] = field(default_factory=dict)
    blank: object = ""
    """What choosing nothing means."""
    tick: object = ""
    """What switches an optional group on."""
    row: object = ""
    """What one row of a list is called."""
    folded: bool = False
    shown_if: tuple[str, ...] = ()
    """A field beside it (or `/field`, at the top of the form), then the values of that which call for it."""
    starts_filled: bool = False
    """A list that may be empty starts with a row."""
    suggests: str = ""
    """The lists whose rows' names it can hold, separated by spaces."""


class Sheet(Protocol):
    """Writes one plan's names and figures in the reader's language."""

    unit: str
    """The symbol of the plan's size."""
    bands: dict[str, str]
    """The label of each band, by its name."""
    labels: dict[str, str]
    """The label of each agreed price and option, by its name."""

    def text(self, text: Text) -> str: ...

    def number(self, value: Decimal) -> str: ...

    def percent(self, value: Decimal) -> str: ...

    def yen(self, amount: Decimal) -> str: ...

    def price(self, price: Decimal | str) -> Phrase: ...

    def size(self, size: Decimal) -> str: ...

    def fuel_formula(self, formula: FuelFormula) -> list[str]: ...
