"""A plan: who may take it, and the components that price it."""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from contracts.tariffs.bands import Bands, Holidays
from contracts.tariffs.charges import Charge
from contracts.tariffs.kinds import Article, Voltage
from contracts.tariffs.lifecycle import Conditions
from core.memo import by_identity
from core.messages import Refusal, Text, msg
from core.schema import Amount, Code, Frozen, Name, Positive

SizeUnit = Literal["amperes", "kva", "kw"]
UNIT_SYMBOLS: dict[SizeUnit, str] = {"amperes": "A", "kva": "kVA", "kw": "kW"}
HALF_KW = Decimal("0.5")

Area = Literal[
    "hokkaido", "tohoku", "tokyo", "chubu", "hokuriku", "kansai", "chugoku", "shikoku", "kyushu", "okinawa"
]


class Size(Frozen):
    unit: SizeUnit
    choices: tuple[Positive, ...] = ()
    minimum: Positive = Decimal(1)
    """A measured size is raised to this; an agreed one below it is refused."""
    maximum: Positive | None = None
    measured: Literal["never", "always", "unless_agreed"] = "never"

    @model_validator(mode="after")
    def _be_consistent(self) -> Self:
        if self.maximum is not None and self.maximum < self.minimum:
            raise Refusal(msg("The largest size is below the smallest."))
        if self.measured != "never" and self.unit != "kw":
            raise Refusal(msg("Only a size in kW can be measured."))
        return self


class ContractPrice(Frozen):
    """A price that the plan leaves to each contract."""

    name: Name
    label: Text
    minimum: Amount = Decimal(0)
    maximum: Amount | None = None
    from_main: bool = False
    """On a companion plan: it is the main contract's price of this name."""


class ContractOption(Frozen):
    """A yes-or-no fact about a contract that switches components on or off."""

    name: Name
    label: Text
    basic_only: bool = False
    """With it, only the basic charge is due: no energy charge, adjustment or levy."""


class CompanionRule(Frozen):
    """Makes a plan one that is taken beside a main contract, and billed on its invoice."""

    role: Literal["backup", "reserve"]
    """Backup takes a share of the meter's usage. Reserve takes none, and by default has the main's size."""
    compared_with: Literal["agreed_main", "any_main"] = "agreed_main"
    """The main contracts whose power decides whether backup was used, and how excess demand is shared."""
    carries_over: bool = False
    """Backup use that runs on from last month counts as last month's, up to the time unused then."""


class Plan(Frozen):
    code: Code
    name: Text
    terms: Code
    area: Area | None = None
    voltage: Literal[Voltage.LOW, Voltage.HIGH] = Voltage.LOW
    extra_high_from_kw: Positive | None = None
    size: Size | None = None
    prorated: bool = True
    discounts_cancel_adjustments: bool = False
    """When discounts exceed basic + energy, only the levy and fees are due."""
    never_with_gas: bool = False
    """It cannot be billed together with gas, although its terms offer that."""
    takes_companions: bool = False
    companion: CompanionRule | None = None
    shared_housing_article: Article | None = None
    """Where the terms price one contract for several dwellings as if each had its own."""
    largest_load_va: Positive | None = None
    """The most that an unmetered contract's devices may add up to."""
    conditions: Conditions | None = None
    contract_prices: tuple[ContractPrice, ...] = ()
    contract_options: tuple[ContractOption, ...] = ()
    bands: Bands | None = None
    charges: Annotated[tuple[Charge, ...], Field(min_length=1, max_length=60)]

    @property
    def holidays(self) -> Holidays:
        """Returns the plan's holidays. They also apply to a contract's own bands, unless it states others."""
        return self.bands.holidays if self.bands else Holidays()

    @property
    def is_temporary(self) -> bool:
        return self.conditions is not None and self.conditions.is_temporary

    @property
    def is_unmetered(self) -> bool:
        return bool(priced_devices(self))

    @model_validator(mode="after")
    def _fit_its_kind_of_supply(self) -> Self:
        if self.companion and (self.takes_companions or not self.size or self.size.measured != "never"):
            raise Refusal(msg("A companion plan needs an agreed size, and takes no companions itself."))
        if not self.companion and any(price.from_main for price in self.contract_prices):
            raise Refusal(msg("Only a companion plan can take a price from a main contract."))
        if self.is_unmetered and any(charge.needs().meter for charge in self.charges):
            raise Refusal(msg("A plan that is priced by device has no meter, so it cannot price kWh."))
        return self

    @model_validator(mode="after")
    def _declare_what_charges_name(self) -> Self:
        prices = {price.name for price in self.contract_prices}
        switches = prices | {option.name for option in self.contract_options}
        for charge in self.charges:
            named = [price for price in charge.prices() if isinstance(price, str)]
            named += charge.needs().optional_prices
            conditions = [name for name in (charge.only_with, *charge.only_without) if name]
            for name in (set(named) - prices) | (set(conditions) - switches):
                raise Refusal(msg("A charge uses {name}, which the plan does not declare.", name=name))
        return self

    @model_validator(mode="after")
    def _suit_each_type_of_charge(self) -> Self:
        for charge_type in dict.fromkeys(type(charge) for charge in self.charges):
            charge_type.check_plan(self)
        return self

    @model_validator(mode="after")
    def _price_every_band(self) -> Self:
        needs = [charge.needs() for charge in self.charges]
        names = self.bands.names if self.bands else []
        if any(each.band_prices for each in needs):
            if not names:
                raise Refusal(msg("Prices by band need bands."))
        elif unpriced := [name for name in names if all(each.band != name for each in needs)]:
            raise Refusal(msg("The band {band} has no price.", band=unpriced[0]))
        return self

    @model_validator(mode="after")
    def _have_the_size_that_charges_need(self) -> Self:
        for charge in self.charges:
            if charge.needs().size and self.size is None:
                raise Refusal(
                    msg("{label} depends on a contract size, and the plan has none.", label=charge.label.ja)
                )
        return self


@by_identity
def priced_devices(plan: Plan) -> frozenset[str]:
    return frozenset(device for charge in plan.charges if (device := charge.needs().device))
