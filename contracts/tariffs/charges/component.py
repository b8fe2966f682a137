"""What every charge type has in common, and what the rest of Kenshin may ask of one."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, NamedTuple, Protocol, Self

from pydantic import Discriminator, Field, Tag

from contracts.tariffs._wording import (
    Phrase,
    Rate,
    Sheet,
    Wording,
)
from contracts.tariffs.kinds import Article, LineKind
from contracts.tariffs.terms import Terms
from core.messages import Text
from core.schema import Amount, Day, Frozen, Name

if TYPE_CHECKING:
    from contracts.tariffs.particulars import Particulars
    from contracts.tariffs.plan import Plan


def _price_form(value: Any) -> str:
    return "name" if isinstance(value, str) and re.match(r"[a-z]", value) else "number"


Price = Annotated[Annotated[Amount, Tag("number")] | Annotated[Name, Tag("name")], Discriminator(_price_form)]
"""Yen, or the name of a price that each contract states."""


Percent = Annotated[Amount, Field(le=100)]


class Needs(NamedTuple):
    """What a charge needs to be priced. The forms, the checks and the price lookup all go by this."""

    meter: bool = False
    """It is the price of metered kWh, so an unmetered plan cannot have it."""
    size: bool = False
    power_factor: bool = False
    spot: bool = False
    """The area's spot price and the meter's kWh, for each half hour."""
    published: tuple[str, ...] = ()
    """The monthly prices that it can read. Each is stored as the series `<name>:<plan code>`."""
    formula: bool = False
    """Trade statistics, from which a formula of the plan or terms gives what is not published."""
    terms_formula: bool = False
    """That formula is the terms'."""
    band: str | None = None
    """The one band whose kWh it prices."""
    band_prices: bool = False
    """The contract's price `energy_<band>` for every band. The contract may bring its own bands."""
    contract_tiers: str | None = None
    """The contract price that is a list of tiers."""
    contract_constants: bool = False
    """The contract's `adjustment`."""
    optional_prices: tuple[str, ...] = ()
    """Contract prices that it reads where the contract has them."""
    device: Literal["lamp", "appliance"] | None = None
    """The contract's devices of this kind, which makes the plan unmetered."""


class PriceFinder(Protocol):
    """Finds a bill month's stored prices for rating, and notes each that is needed and absent."""

    has_constants: bool
    """The contract states its adjustment constants."""
    has_devices: bool

    def published(self, name: str, *, required: bool) -> bool:
        """Finds one of the plan's monthly prices, and returns whether it is there."""

    def fuel_statistics(self) -> None:
        """Finds the trade statistics of the month's fuel window."""

    def market_means(self) -> None:
        """Finds the month's market means that the contract's constants weight."""


class Component(Frozen):
    """The base of every charge type.

    A type must give `kind`, `line_kind`, `FORM` and `sheet_rows`, and overrides the rest where it applies.
    """

    label: Text
    article: Article
    only_with: Name | None = None
    """Applies only to contracts that have this price or option."""
    only_without: tuple[Name, ...] = ()
    from_bill_month: Day | None = None

    FORM: ClassVar[Mapping[str, Wording]] = {}
    """The editor's wording, in its order: of the type as `Model`, and of each field as `Model.field`."""

    is_adjustment: ClassVar[bool] = False
    """It is a unit per kWh that changes monthly, so the price outlook shows it and a price list does not."""

    @property
    def line_kind(self) -> LineKind:
        """The kind of its lines, which decides how reports, explanations and comparisons treat them."""
        raise NotImplementedError

    def prices(self) -> Iterator[Decimal | str | None]:
        """Yields every price that the charge cannot do without."""
        return iter(())

    def needs(self) -> Needs:
        return Needs()

    @property
    def has_agreed_prices(self) -> bool:
        return self.needs().band_prices or any(isinstance(price, str) for price in self.prices())

    def find_prices(self, finder: PriceFinder) -> None:
        """Asks for the stored prices that a bill needs. One that is required and absent holds the bill."""
        needs = self.needs()
        for name in needs.published:
            if not finder.published(name, required=not needs.formula) and needs.formula:
                finder.fuel_statistics()

    def required_for(self, contract: "Particulars") -> Iterator[str]:
        """Yields the published prices that this contract cannot do without, although others can."""
        return iter(())

    @classmethod
    def check_plan(cls, plan: "Plan") -> None:
        """Refuses a plan in which the charges of this type do not fit each other, or the rest of it."""

    def refused_field(self, quoted: Mapping[str, object]) -> tuple[str | int, ...]:
        """Returns the path to the field that a refusal of the plan quotes, if it is one of this charge's."""
        return ()

    def sheet_rows(self, sheet: Sheet) -> Iterator[Rate]:
        """Yields its rows on the tariff sheet and the customer's price list."""
        raise NotImplementedError

    def sheet_notes(self, sheet: Sheet) -> Iterator[Phrase]:
        """Yields the conditions that stand beside those rows."""
        return iter(())

    def as_listed_for(self, contract: "Particulars") -> Self:
        """Returns the charge without what does not concern this contract, for its price list."""
        return self

    def disclosures(self, sheet: Sheet, terms: Terms) -> Iterator[Phrase]:
        """Yields what a customer must be told before contracting (重要事項), beyond its prices."""
        return iter(())
