"""The components that plans are made of. `billing.rating` turns each into lines."""

import itertools
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from contracts.tariffs.kinds import Article, LineKind, PaymentMethod
from contracts.tariffs.terms import FuelFormula
from core.messages import Refusal, Text, msg
from core.money import plain
from core.schema import Amount, Day, Frozen, Name, Positive, Share


def _price_form(value: Any) -> str:
    return "name" if isinstance(value, str) and re.match(r"[a-z]", value) else "number"


Price = Annotated[Annotated[Amount, Tag("number")] | Annotated[Name, Tag("name")], Discriminator(_price_form)]
"""Yen, or the name of a price that each contract states."""

Percent = Annotated[Amount, Field(le=100)]


class Tier(Frozen):
    above: Annotated[int, Field(ge=0, le=10**9, alias="from")] = 0
    """The tier prices each kWh above this one, up to where the next tier starts."""
    price: Price


def check_tiers(tiers: Sequence[Tier]) -> None:
    if not tiers:
        raise Refusal(msg("At least one tier is needed."))
    for lower, upper in itertools.pairwise(tiers):
        if upper.above <= lower.above:
            starts = {"upper": upper.above, "lower": lower.above}
            raise Refusal(
                msg("The tiers overlap: one from {upper} kWh follows one from {lower} kWh.", **starts)
            )


class SizePrice(Frozen):
    size: Positive
    price: Amount


class SizePercent(Frozen):
    from_size: Amount = Decimal(0)
    percent: Percent


class Component(Frozen):
    label: Text
    article: Article
    only_with: Name | None = None
    """Applies only to contracts that have this price or option."""
    only_without: tuple[Name, ...] = ()
    from_bill_month: Day | None = None

    def prices(self) -> Iterator[Decimal | str | None]:
        """Every price that the component cannot do without."""
        return iter(())


class Basic(Component):
    """A monthly charge: from a table of sizes, or fixed plus a price for each unit of size."""

    kind: Literal["basic"] = "basic"
    by_size: tuple[SizePrice, ...] = ()
    fixed: Price | None = None
    included_size: Amount = Decimal(0)
    per_size: Price | None = None
    per_size_unused: Price | None = None
    """Takes the place of `per_size` in a month of no use."""
    less: Name | None = None
    """An optional contract price that comes off before halving."""
    multiplier: Positive = Decimal(1)
    at_zero_use: Share = Decimal(1)
    power_factor: bool = False

    @model_validator(mode="after")
    def _have_one_form(self) -> Self:
        if bool(self.by_size) == (self.fixed is not None or self.per_size is not None):
            raise Refusal(msg("A basic charge needs either a table of sizes, or a fixed or per-unit price."))
        if len({row.size for row in self.by_size}) < len(self.by_size):
            raise Refusal(msg("The table lists a size twice."))
        return self

    def prices(self) -> Iterator[Decimal | str | None]:
        return iter((self.fixed, self.per_size, self.per_size_unused))


class Energy(Component):
    """Tiered prices on the month's kWh or on one band's. A basic charge covers what is below the first."""

    kind: Literal["energy"] = "energy"
    band: Name | None = None
    tiers: tuple[Tier, ...] = ()
    contract_tiers: Name | None = None
    """The contract price that holds the tiers, in place of `tiers`."""
    backup_use: Literal["inspection", "accident"] | None = None
    """On a backup plan: prices only the kWh taken for that reason."""

    @model_validator(mode="after")
    def _have_tiers(self) -> Self:
        if not self.contract_tiers:
            check_tiers(self.tiers)
        elif self.tiers:
            raise Refusal(msg("Give the tiers here or take them from the contract, not both."))
        return self

    def prices(self) -> Iterator[Decimal | str | None]:
        return iter((self.contract_tiers, *(tier.price for tier in self.tiers)))


class BandEnergy(Component):
    """The contract's price `energy_<band>` on each band. A contract may bring its own bands."""

    kind: Literal["band_energy"] = "band_energy"


class MarketEnergy(Component):
    """Each half hour's kWh, grossed up for losses, at that half hour's spot price with tax."""

    kind: Literal["market_energy"] = "market_energy"
    loss_rate: Price

    def prices(self) -> Iterator[Decimal | str | None]:
        return iter((self.loss_rate,))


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

    @model_validator(mode="after")
    def _rise_by_size(self) -> Self:
        limits = [each.up_to for each in self.classes if each.up_to]
        if self.classes[-1].up_to or len(limits) < len(self.classes) - 1 or limits != sorted(set(limits)):
            raise Refusal(msg("List the classes from the smallest up, and leave only the last one open."))
        return self

    def levy_name(self, of: DeviceClass) -> str:
        """The published price that is one such device's monthly levy."""
        size = plain(of.up_to).replace(".", "_") if of.up_to else "over"
        return f"levy_{self.device}_{size}"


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

    @model_validator(mode="after")
    def _match_the_source(self) -> Self:
        if (self.source == "formula") != (self.formula is not None):
            raise Refusal(msg("An adjustment has its own formula if, and only if, that is its source."))
        if self.covered_kwh == "block" and self.source != "published" and self.block_rate is None:
            raise Refusal(msg("A monthly amount for the covered kWh needs its own rate."))
        return self


class Minimum(Component):
    """Takes the place of basic + energy + fuel − subsidy when they come to less."""

    kind: Literal["minimum"] = "minimum"
    amount: Price

    def prices(self) -> Iterator[Decimal | str | None]:
        return iter((self.amount,))


class PercentDiscount(Component):
    """A share of basic + energy."""

    kind: Literal["percent_discount"] = "percent_discount"
    rates: Annotated[tuple[SizePercent, ...], Field(min_length=1)]
    over: Amount = Decimal(0)
    """Applies only when basic + energy exceeds this, which is never prorated."""
    at_zero_use: bool = True

    @model_validator(mode="after")
    def _rise_by_size(self) -> Self:
        if any(b.from_size <= a.from_size for a, b in itertools.pairwise(self.rates)):
            raise Refusal(msg("List the discount rates from the smallest size up, each size once."))
        return self


class FixedDiscount(Component):
    """A sum off each bill, never prorated."""

    kind: Literal["fixed_discount"] = "fixed_discount"
    amount: Price
    payment_method: PaymentMethod | None = None

    def prices(self) -> Iterator[Decimal | str | None]:
        return iter((self.amount,))


class AddOn(Component):
    """A price on each kWh, or monthly on each unit of contract size."""

    kind: Literal["add_on"] = "add_on"
    line: Literal[LineKind.CAPACITY, LineKind.ENVIRONMENTAL, LineKind.FEE]
    per: Literal["kwh", "size"]
    price: Price

    def prices(self) -> Iterator[Decimal | str | None]:
        return iter((self.price,))


class Excess(Component):
    """Demand above an agreed contract power, at a multiple of the basic price."""

    kind: Literal["excess"] = "excess"
    multiplier: Positive


class OutageDiscount(Component):
    kind: Literal["outage_discount"] = "outage_discount"
    hourly_from_kw: Amount
    percent_an_hour: Percent
    percent_a_day: Percent


Charge = Annotated[
    Basic
    | Energy
    | BandEnergy
    | MarketEnergy
    | Devices
    | Fuel
    | Minimum
    | PercentDiscount
    | FixedDiscount
    | AddOn
    | Excess
    | OutageDiscount,
    Field(discriminator="kind"),
]


def published_prices(charge: Charge) -> list[str]:
    """The monthly prices that a component can read. Each is stored as the series `<name>:<plan code>`."""
    if isinstance(charge, Fuel):
        return [f"{charge.name}_unit", *([f"{charge.name}_block"] if charge.covered_kwh == "block" else [])]
    if isinstance(charge, Devices):
        return [charge.levy_name(each) for each in charge.classes]
    return []
