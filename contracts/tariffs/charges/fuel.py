"""The fuel adjustment (燃料費調整) and others of its kind."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar, Literal, Self

from pydantic import model_validator

from contracts.tariffs._wording import YEN_A_MONTH, Phrase, Rate, Sheet, Wording
from contracts.tariffs.charges.component import Component, Needs, PriceFinder
from contracts.tariffs.kinds import LineKind
from contracts.tariffs.terms import FuelFormula, Terms
from core.messages import Refusal, msg
from core.schema import Amount, Name

if TYPE_CHECKING:
    from contracts.tariffs.plan import Plan

_SOURCES = {
    "terms": msg("By the terms' formula"),
    "formula": msg("By its own formula"),
    "contract": msg("By the contract's constants"),
    "published": msg("As published each month"),
}


class Fuel(Component):
    """A monthly adjustment per kWh. A published unit, where one is entered, replaces the formula's."""

    kind: Literal["fuel"] = "fuel"
    name: Name = "fuel"
    """Its published prices are `<name>_unit` and `<name>_block`."""
    source: Literal["terms", "formula", "contract", "published"] = "terms"
    formula: FuelFormula | None = None
    covered_kwh: Literal["charged", "exempt", "block"] = "charged"
    """The kWh below the first tier bear the unit, nothing, or one monthly amount."""
    block_rate: Amount | None = None
    """The formula's rate for that monthly amount."""

    line_kind: ClassVar[LineKind] = LineKind.FUEL
    is_adjustment = True
    FORM = {
        "Fuel": Wording(
            msg("fuel adjustment"), msg("Or another of its kind, such as the one for remote islands.")
        ),
        "Fuel.name": Wording(
            msg("Identifier"), msg("Each adjustment needs its own, such as fuel or island.")
        ),
        "Fuel.source": Wording(msg("Its unit price"), choices=_SOURCES),
        "Fuel.covered_kwh": Wording(
            msg("On the kWh that a minimum charge covers"),
            choices={
                "charged": msg("The same unit price"),
                "exempt": msg("No adjustment"),
                "block": msg("One monthly amount"),
            },
        ),
        "Fuel.block_rate": Wording(
            msg("Base unit of that amount"),
            msg("For each 1,000 yen that the average differs from the base."),
            unit=YEN_A_MONTH,
            shown_if=("covered_kwh", "block"),
        ),
        "Fuel.formula": Wording(msg("Formula"), shown_if=("source", "formula")),
    }

    @model_validator(mode="after")
    def _match_the_source(self) -> Self:
        if (self.source == "formula") != (self.formula is not None):
            raise Refusal(msg("An adjustment has its own formula if, and only if, that is its source."))
        if self.covered_kwh == "block" and self.source != "published" and self.block_rate is None:
            raise Refusal(msg("A monthly amount for the covered kWh needs its own rate."))
        return self

    def needs(self) -> Needs:
        unit, block = f"{self.name}_unit", f"{self.name}_block"
        return Needs(
            published=(unit, block) if self.covered_kwh == "block" else (unit,),
            formula=self.source in ("terms", "formula"),
            terms_formula=self.source == "terms",
            contract_constants=self.source == "contract",
        )

    def find_prices(self, finder: PriceFinder) -> None:
        needs = self.needs()
        by_constants = needs.contract_constants and finder.has_constants
        has_formula = needs.formula or by_constants
        has_unit = finder.published(f"{self.name}_unit", required=not has_formula)
        if by_constants and not has_unit:
            finder.market_means()
        # Whether a block amount is needed depends on the contract's tiers, which rating judges.
        lacks_block = self.covered_kwh == "block" and not finder.published(
            f"{self.name}_block", required=False
        )
        # A published unit is per kWh, so it cannot replace the formula for a device.
        if finder.has_devices or (has_formula and (lacks_block or not has_unit)):
            finder.fuel_statistics()

    @classmethod
    def check_plan(cls, plan: "Plan") -> None:
        names = [charge.name for charge in plan.charges if isinstance(charge, Fuel)]
        if len(names) != len(set(names)):
            raise Refusal(msg("Two adjustments have the same name."))

    def sheet_rows(self, sheet: Sheet) -> Iterator[Rate]:
        yield msg("Each kWh"), _SOURCES[self.source]

    def sheet_notes(self, sheet: Sheet) -> Iterator[Phrase]:
        if self.formula:
            yield from sheet.fuel_formula(self.formula)
        if self.covered_kwh == "exempt":
            yield msg("Not on the kWh that the basic charge covers")
        if self.covered_kwh == "block":
            yield msg("One monthly amount for the kWh that the basic charge covers")
        if self.block_rate is not None:
            yield msg("Rate of that amount: {rate}", rate=self.block_rate)

    def disclosures(self, sheet: Sheet, terms: Terms) -> Iterator[Phrase]:
        name = sheet.text(self.label)
        formula = terms.fuel_formula if self.source == "terms" else self.formula
        if formula and formula.cap is not None:
            yield msg("{name} is added to or taken off each kWh. It changes monthly, up to a cap.", name=name)
        else:
            yield msg(
                "{name} is added to or taken off each kWh. It changes monthly, and has no cap.", name=name
            )
