"""What one contract adds to its plan, and whether the plan allows it."""

import re
from datetime import date
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Discriminator, Field, Tag

from contracts.tariffs.bands import Bands, labels_of
from contracts.tariffs.charges import Charge
from contracts.tariffs.charges.basic import Basic
from contracts.tariffs.charges.devices import Devices
from contracts.tariffs.charges.energy import Energy, Tier, check_tiers
from contracts.tariffs.kinds import PaymentMethod, Voltage
from contracts.tariffs.plan import HALF_KW, UNIT_SYMBOLS, Plan, priced_devices
from contracts.tariffs.terms import Terms
from core.memo import by_identity
from core.messages import Refusal, msg, quoted
from core.money import half_up, plain
from core.schema import Amount, Frozen, Name, Positive, Share

DEMAND_MONTHS = 11


def _price_form(value: Any) -> str:
    return "tiers" if isinstance(value, list | tuple) else "number"


AgreedPrice = Annotated[
    Annotated[Amount, Tag("number")] | Annotated[tuple[Tier, ...], Tag("tiers")], Discriminator(_price_form)
]


Baseline = Literal["previous_month", "last_year", "three_months", "three_days"]


def fraction_of(text: str) -> tuple[Decimal, Decimal]:
    """Returns the numerator and denominator of a share such as `10/110` or `0.09`."""
    if found := re.fullmatch(r"([0-9]{1,6}(?:\.[0-9]{1,10})?)(?:/([1-9][0-9]{0,5}))?", text):
        numerator, denominator = Decimal(found[1]), Decimal(found[2] or 1)
        if numerator <= denominator:
            return numerator, denominator
    raise Refusal(msg("{value} is not a share such as 10/110 or 0.09.", value=quoted(text)))


def _a_fraction(text: str) -> str:
    fraction_of(text)
    return text


class Adjustment(Frozen):
    """A contract's constants for the four-part fuel unit: fuel, market, shortage and surplus."""

    alpha: Amount
    beta: Amount
    gamma: Amount
    base_fuel: Amount
    fuel_rate: Amount
    delta1: Amount
    delta2: Amount
    base_market: Amount
    market_rate: Amount
    divisor: Positive
    base_shortage: Amount
    shortage_kwh: Amount
    base_surplus: Amount
    surplus_kwh: Amount
    sales_kwh: Positive


class Particulars(Frozen):
    amperes: Positive | None = None
    kva: Positive | None = None
    kw: Positive | None = None
    previous_demand_kw: tuple[Amount, ...] = ()
    """Oldest first."""
    prices: dict[Name, AgreedPrice] = Field(default_factory=dict)
    options: tuple[Name, ...] = ()
    bands: Bands | None = None
    adjustment: Adjustment | None = None
    levy_relief: Share | None = None
    paper_bill: bool = False
    lamps_w: tuple[Positive, ...] = ()
    appliances_va: tuple[Positive, ...] = ()
    dwellings: Annotated[int, Field(ge=1, le=1000)] = 1
    metering_loss: Annotated[Amount, Field(le=Decimal("0.1"), decimal_places=4)] | None = None
    """Added to usage and demand where the meter is at another voltage than the supply."""
    interest_factor: Annotated[str, AfterValidator(_a_fraction)] | None = None
    """The share of the levy and capacity charge that late interest takes to be tax, if not 10/110."""
    baseline: Baseline | None = None
    """For backup supply: the days that show what the main contract would have used."""

    def devices(self, charge: Devices) -> tuple[Decimal, ...]:
        return self.lamps_w if charge.device == "lamp" else self.appliances_va

    def has(self, name: str) -> bool:
        return name in self.prices or name in self.options

    def price(self, price: Decimal | str) -> Decimal:
        """Returns a charge's price: the plan's own figure, or this contract's agreed price of that name."""
        if isinstance(price, Decimal):
            return price
        agreed = self.prices[price]
        assert isinstance(agreed, Decimal)
        return agreed

    def tiers(self, charge: Energy) -> tuple[Tier, ...]:
        if not charge.contract_tiers:
            return charge.tiers
        agreed = self.prices[charge.contract_tiers]
        assert isinstance(agreed, tuple)
        return agreed


def pays_basic_only(plan: Plan, contract: Particulars) -> bool:
    return bool(contract.options) and _is_basic_only(plan, contract.options)


def _is_basic_only(plan: Plan, options: tuple[str, ...]) -> bool:
    return any(option.basic_only and option.name in options for option in plan.contract_options)


def charges_for(plan: Plan, contract: Particulars, bill_month: date = date.max) -> list[Charge]:
    """Returns the plan's charges that apply to a contract, in the plan's order."""
    return list(_applicable(plan, tuple(contract.prices), contract.options, bill_month))


@by_identity
def _applicable(
    plan: Plan, prices: tuple[str, ...], options: tuple[str, ...], bill_month: date
) -> tuple[Charge, ...]:
    is_basic_only, has = _is_basic_only(plan, options), {*prices, *options}
    return tuple(
        charge
        for charge in plan.charges
        if (not is_basic_only or isinstance(charge, Basic))
        and (not charge.only_with or charge.only_with in has)
        and has.isdisjoint(charge.only_without)
        and (not charge.from_bill_month or charge.from_bill_month <= bill_month)
    )


def agreed_size(plan: Plan, contract: Particulars) -> Decimal | None:
    """Returns the agreed size in the plan's unit, and refuses one that the plan does not offer.

    It is None where the plan has no size or measures it, or where reserve supply states none.
    """
    size = plan.size
    if size is None or size.measured == "always":
        return None
    stated: Decimal | None = getattr(contract, size.unit)
    if stated is None:
        if size.measured == "unless_agreed" or (plan.companion and plan.companion.role == "reserve"):
            return None
        raise Refusal(msg("The plan {plan} needs {field}.", plan=plan.code, field=size.unit))

    if size.unit == "amperes":
        rounded = stated
    elif size.unit == "kw" and plan.voltage is Voltage.LOW and stated <= HALF_KW:
        rounded = HALF_KW
    else:
        rounded = Decimal(half_up(stated))
    if size.choices:
        if rounded in size.choices:
            return rounded
        offered = ", ".join(map(plain, size.choices))
    else:
        if rounded >= size.minimum and (size.maximum is None or rounded <= size.maximum):
            return rounded
        offered = f"{plain(size.minimum)}–{plain(size.maximum) if size.maximum else ''}"
    raise Refusal(
        msg(
            "The plan {plan} does not offer {field} {size}; it offers {offered} {unit}.",
            plan=plan.code,
            field=size.unit,
            size=plain(stated),
            offered=offered,
            unit=UNIT_SYMBOLS[size.unit],
        )
    )


def voltage_of(plan: Plan, contract: Particulars) -> Voltage:
    if plan.extra_high_from_kw and (agreed_size(plan, contract) or 0) >= plan.extra_high_from_kw:
        return Voltage.EXTRA_HIGH
    return plan.voltage


def check_payment_method(terms: Terms, method: PaymentMethod) -> None:
    if not any(method in rule.methods for rule in terms.due_dates.rules):
        offered = ", ".join(terms.due_dates.methods)
        raise Refusal(
            msg("These terms do not offer {method}; they offer {offered}.", method=method, offered=offered)
        )


def check_particulars(plan: Plan, contract: Particulars) -> None:
    """Refuses a contract that its plan could not price."""
    checked_size(plan, contract)
    # A plan does not declare its prices by band, so it can need prices although it lists none.
    _check_prices(plan, contract)


def checked_size(plan: Plan, contract: Particulars) -> Decimal | None:
    """Checks the contract against its plan, and returns its agreed size.

    Unlike `check_particulars`, it skips the prices where neither the plan nor the contract lists any.
    """
    size = agreed_size(plan, contract)
    for name in contract.options:
        if all(option.name != name for option in plan.contract_options):
            raise Refusal(msg("The plan {plan} has no option {name}.", plan=plan.code, name=name))
    if contract.bands and not any(charge.needs().band_prices for charge in plan.charges):
        raise Refusal(msg("The plan {plan} does not take a contract's own bands.", plan=plan.code))
    if plan.contract_prices or contract.prices:
        _check_prices(plan, contract)
    if contract.dwellings > 1 or contract.metering_loss or contract.baseline:
        _check_special_supply(plan, contract)
    if contract.lamps_w or contract.appliances_va or priced_devices(plan):
        _check_devices(plan, contract)
    return size


def _check_special_supply(plan: Plan, contract: Particulars) -> None:
    is_backup = plan.companion is not None and plan.companion.role == "backup"
    for field, is_misplaced in (
        ("dwellings", contract.dwellings > 1 and not plan.shared_housing_article),
        ("metering_loss", contract.metering_loss and (plan.voltage is Voltage.LOW or plan.companion)),
        ("baseline", contract.baseline and not is_backup),
    ):
        if is_misplaced:
            raise Refusal(msg("The plan {plan} does not take {field}.", plan=plan.code, field=field))


def _check_devices(plan: Plan, contract: Particulars) -> None:
    priced = priced_devices(plan)
    if (contract.lamps_w and "lamp" not in priced) or (contract.appliances_va and "appliance" not in priced):
        raise Refusal(msg("The plan {plan} has no price for these devices.", plan=plan.code))
    load = sum(contract.lamps_w + contract.appliances_va)
    if priced and not load:
        raise Refusal(msg("The plan {plan} needs the contract's lamps or appliances.", plan=plan.code))
    if plan.largest_load_va and load > plan.largest_load_va:
        loads = {"load": plain(load), "most": plain(plan.largest_load_va)}
        raise Refusal(msg("The devices add up to {load} VA; the plan allows {most} VA.", **loads))


@by_identity
def _price_names(
    plan: Plan, prices: tuple[str, ...], options: tuple[str, ...], bands: tuple[str, ...]
) -> tuple[tuple[str, ...], frozenset[str | None]]:
    """Returns the names of the prices that such a contract needs, and of the plan's lists of tiers."""
    needed: list[str] = []
    for charge in _applicable(plan, prices, options, date.max):
        needed += [price for price in charge.prices() if isinstance(price, str)]
        if charge.needs().band_prices:
            needed += [f"energy_{name}" for name in bands]
    return tuple(needed), frozenset(charge.needs().contract_tiers for charge in plan.charges)


def _check_prices(plan: Plan, contract: Particulars) -> None:
    bands = contract.bands or plan.bands
    band_names = tuple(labels_of(bands)) if bands else ()
    needed, tier_lists = _price_names(plan, tuple(contract.prices), contract.options, band_names)
    if missing := [name for name in needed if name not in contract.prices]:
        names = ", ".join(dict.fromkeys(missing))
        raise Refusal(msg("The plan {plan} needs the contract prices {names}.", plan=plan.code, names=names))

    declared = {price.name: price for price in plan.contract_prices}
    for name, value in contract.prices.items():
        limits = declared.get(name)
        if not limits and name not in needed:
            raise Refusal(msg("The plan {plan} has no contract price {name}.", plan=plan.code, name=name))
        if isinstance(value, tuple) != (name in tier_lists):
            form = msg("a list of tiers") if name in tier_lists else msg("one number")
            raise Refusal(msg("The contract price {name} must be {form}.", name=name, form=form))
        if isinstance(value, tuple):
            check_tiers(value)
            if any(isinstance(tier.price, str) for tier in value):
                raise Refusal(msg("Each tier's price must be a number."))
        elif limits and (value < limits.minimum or (limits.maximum is not None and value > limits.maximum)):
            allowed = f"{limits.minimum}–{'' if limits.maximum is None else limits.maximum}"
            raise Refusal(
                msg(
                    "The contract price {name} is {value}; the plan allows {allowed}.",
                    name=name,
                    value=value,
                    allowed=allowed,
                )
            )
