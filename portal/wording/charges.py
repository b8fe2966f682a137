"""Each component of a plan as rows: what it applies to, and its price."""

from collections.abc import Iterator
from decimal import Decimal

from contracts.tariffs._wording import Phrase
from contracts.tariffs.charges.component import Component
from contracts.tariffs.plan import UNIT_SYMBOLS, Plan
from contracts.tariffs.terms import FuelFormula, Terms
from core import formats
from core.language import localize
from core.messages import Text, msg
from core.money import at_least_sen
from portal.wording import phrases


class ChargeWording:
    """Words a plan's charges in the active language. It is the `Sheet` that their types write with."""

    def __init__(self, plan: Plan) -> None:
        self.unit = UNIT_SYMBOLS[plan.size.unit] if plan.size else ""
        self.bands = {band.name: localize(band.label) for band in plan.bands.bands} if plan.bands else {}
        self.labels = {price.name: localize(price.label) for price in plan.contract_prices}
        self.labels |= {option.name: localize(option.label) for option in plan.contract_options}

    def statements(self, charge: Component) -> Iterator[tuple[str, str]]:
        """Yields its rates and notes as plain text: each subject, and what holds for it."""
        label = localize(charge.label)
        for applies_to, price in self.rates(charge):
            yield f"{label} / {applies_to}", price
        if notes := " / ".join(self.notes(charge)):
            yield label, notes

    def disclosures(self, charge: Component, terms: Terms) -> Iterator[str]:
        return map(_said, charge.disclosures(self, terms))

    def notes(self, charge: Component) -> Iterator[str]:
        """Yields the conditions that any charge can have, and then its type's own."""
        if charge.only_with:
            yield localize(msg("Only with: {name}", name=self.labels[charge.only_with]))
        for name in charge.only_without:
            yield localize(msg("Not with: {name}", name=self.labels[name]))
        if charge.from_bill_month:
            yield localize(
                msg("From the bill for {month}", month=formats.staff_month(charge.from_bill_month))
            )
        yield from map(_said, charge.sheet_notes(self))

    def rates(self, charge: Component) -> Iterator[tuple[str, str]]:
        """Yields what each of its prices applies to, and the price."""
        return ((_said(applies_to), _said(price)) for applies_to, price in charge.sheet_rows(self))

    def text(self, text: Text) -> str:
        return localize(text)

    def number(self, value: Decimal) -> str:
        return formats.number(value)

    def percent(self, value: Decimal) -> str:
        return phrases.percent(value)

    def yen(self, amount: Decimal) -> str:
        return formats.staff_yen(amount)

    def price(self, price: Decimal | str) -> Phrase:
        if isinstance(price, Decimal):
            return self.yen(Decimal(at_least_sen(price)))
        return msg("By contract: {name}", name=self.labels[price])

    def size(self, size: Decimal) -> str:
        return f"{self.number(size)} {self.unit}"

    def fuel_formula(self, formula: FuelFormula) -> list[str]:
        return phrases.fuel_formula(formula)


def _said(phrase: Phrase) -> str:
    return phrase if isinstance(phrase, str) else localize(phrase)
