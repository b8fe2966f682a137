"""Market-linked energy (市場連動)."""

from collections.abc import Iterator
from decimal import Decimal
from typing import ClassVar, Literal

from contracts.tariffs._wording import AGREED_PRICES, Phrase, Rate, Sheet, Wording
from contracts.tariffs.charges.component import Component, Needs, Price
from contracts.tariffs.kinds import LineKind
from contracts.tariffs.terms import Terms
from core.messages import msg


class MarketEnergy(Component):
    """Each half hour's kWh, grossed up for losses, at that half hour's spot price with tax."""

    kind: Literal["market_energy"] = "market_energy"
    loss_rate: Price

    line_kind: ClassVar[LineKind] = LineKind.ENERGY
    FORM = {
        "MarketEnergy": Wording(
            msg("Market-linked energy"),
            msg("Each half hour's kWh ÷ (1 − loss rate), at the spot price with tax."),
        ),
        "MarketEnergy.loss_rate": Wording(
            msg("Loss rate"),
            msg("Such as 0.04, or the identifier of an agreed price."),
            suggests=AGREED_PRICES,
        ),
    }

    def prices(self) -> Iterator[Decimal | str | None]:
        return iter((self.loss_rate,))

    def needs(self) -> Needs:
        return Needs(meter=True, spot=True)

    def sheet_rows(self, sheet: Sheet) -> Iterator[Rate]:
        yield msg("Each half hour's kWh ÷ (1 − loss rate)"), msg("Spot price with tax")

    def sheet_notes(self, sheet: Sheet) -> Iterator[Phrase]:
        rate = self.loss_rate
        yield msg("Loss rate: {rate}", rate=rate if isinstance(rate, Decimal) else sheet.price(rate))

    def disclosures(self, sheet: Sheet, terms: Terms) -> Iterator[Phrase]:
        yield msg("The price follows the wholesale market every half hour, and can rise sharply.")
