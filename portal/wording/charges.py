"""Each component of a plan as rows: what it applies to, and its price."""

from collections.abc import Iterator
from decimal import Decimal
from typing import assert_never

from contracts.models.contracts import PAYMENT_METHODS
from contracts.tariffs import charges
from contracts.tariffs.plan import UNIT_SYMBOLS, Plan
from core import formats
from core.language import localize
from core.messages import Message, msg
from core.money import at_least_sen
from portal.wording import names, phrases

Phrase = Message | str
Rate = tuple[Phrase, Phrase]


class ChargeWording:
    def __init__(self, plan: Plan) -> None:
        self.unit = UNIT_SYMBOLS[plan.size.unit] if plan.size else ""
        self.bands = {band.name: localize(band.label) for band in plan.bands.bands} if plan.bands else {}
        self.labels = {price.name: localize(price.label) for price in plan.contract_prices}
        self.labels |= {option.name: localize(option.label) for option in plan.contract_options}

    def statements(self, charge: charges.Charge) -> Iterator[tuple[str, str]]:
        """The same as plain text: each subject, and what holds for it."""
        label = localize(charge.label)
        for applies_to, price in self._rates(charge):
            yield f"{label} / {_said(applies_to)}", _said(price)
        if notes := " / ".join(map(_said, self._notes(charge))):
            yield label, notes

    def _price(self, price: Decimal | str) -> Phrase:
        if isinstance(price, Decimal):
            return formats.staff_yen(Decimal(at_least_sen(price)))
        return msg("By contract: {name}", name=self.labels[price])

    def _size(self, size: Decimal) -> str:
        return f"{formats.number(size)} {self.unit}"

    def _rates(self, charge: charges.Charge) -> Iterator[Rate]:
        match charge:
            case charges.Basic():
                yield from self._basic(charge)
            case charges.Energy():
                yield from self._energy(charge)
            case charges.BandEnergy():
                for label in self.bands.values():
                    yield label, msg("By contract: {name}", name=label)
            case charges.MarketEnergy():
                yield msg("Each half hour's kWh ÷ (1 − loss rate)"), msg("Spot price with tax")
            case charges.Devices():
                yield from self._devices(charge)
            case charges.Fuel():
                yield msg("Each kWh"), str(names.FUEL_SOURCES[charge.source])
            case charges.Minimum():
                yield msg("Each month"), self._price(charge.amount)
            case charges.PercentDiscount():
                for rate in charge.rates:
                    sizes = msg("From {size}", size=self._size(rate.from_size))
                    yield sizes if rate.from_size else msg("Each bill"), phrases.percent(rate.percent)
            case charges.FixedDiscount():
                method = charge.payment_method
                yield str(PAYMENT_METHODS[method]) if method else msg("Each bill"), self._price(charge.amount)
            case charges.AddOn():
                monthly = msg("Each {unit} a month", unit=self.unit)
                yield msg("Each kWh") if charge.per == "kwh" else monthly, self._price(charge.price)
            case charges.Excess():
                yield msg("Demand above the contract"), msg("Basic price × {n}", n=charge.multiplier)
            case charges.OutageDiscount():
                size = self._size(charge.hourly_from_kw)
                yield msg("Each hour, from {size}", size=size), phrases.percent(charge.percent_an_hour)
                yield msg("Each day, below {size}", size=size), phrases.percent(charge.percent_a_day)
            case _:
                assert_never(charge)

    def _basic(self, charge: charges.Basic) -> Iterator[Rate]:
        for row in charge.by_size:
            yield self._size(row.size), self._price(row.price)
        included = self._size(charge.included_size)
        if charge.fixed is not None:
            covers = msg("Up to {size}", size=included) if charge.included_size else msg("Each month")
            yield covers, self._price(charge.fixed)
        if charge.per_size is not None:
            above = msg("Each {unit} above {size}", unit=self.unit, size=included)
            each = above if charge.included_size else msg("Each {unit} a month", unit=self.unit)
            yield each, self._price(charge.per_size)
        if charge.per_size_unused is not None:
            yield msg("Each {unit} in a month of no use", unit=self.unit), self._price(charge.per_size_unused)

    def _energy(self, charge: charges.Energy) -> Iterator[Rate]:
        if charge.contract_tiers:
            yield msg("Each kWh"), self._price(charge.contract_tiers)
        ends = [tier.above for tier in charge.tiers[1:]]
        for tier, end in zip(charge.tiers, [*ends, None], strict=False):
            if end and tier.above:
                kwh = msg("Each kWh above {first}, up to {last}", first=tier.above, last=end)
            elif end:
                kwh = msg("Each of the first {last} kWh", last=end)
            else:
                kwh = msg("Each kWh above {first}", first=tier.above) if tier.above else msg("Each kWh")
            yield kwh, self._price(tier.price)

    def _devices(self, charge: charges.Devices) -> Iterator[Rate]:
        unit = "W" if charge.device == "lamp" else "VA"
        for each in charge.classes:
            sizes = (
                msg("Up to {size}", size=f"{formats.number(each.up_to)} {unit}")
                if each.up_to
                else msg("Any larger")
            )
            if each.step:
                sizes = msg(
                    "{sizes}, for each {step}", sizes=sizes, step=f"{formats.number(each.step)} {unit}"
                )
            yield (
                sizes,
                msg("{price} (base fuel unit {rate})", price=self._price(each.price), rate=each.fuel_rate),
            )

    def _notes(self, charge: charges.Charge) -> Iterator[Phrase]:
        if charge.only_with:
            yield msg("Only with: {name}", name=self.labels[charge.only_with])
        for name in charge.only_without:
            yield msg("Not with: {name}", name=self.labels[name])
        if charge.from_bill_month:
            yield msg("From the bill for {month}", month=formats.staff_month(charge.from_bill_month))
        match charge:
            case charges.Basic():
                yield from self._basic_notes(charge)
            case charges.Energy(backup_use=str(reason)):
                yield str(names.BACKUP_USES[reason])
            case charges.Energy(band=str(band)):
                yield msg("Band: {name}", name=self.bands[band])
            case charges.MarketEnergy(loss_rate=rate):
                yield msg("Loss rate: {rate}", rate=rate if isinstance(rate, Decimal) else self._price(rate))
            case charges.Fuel():
                yield from phrases.fuel_formula(charge.formula) if charge.formula else ()
                if charge.covered_kwh == "exempt":
                    yield msg("Not on the kWh that the basic charge covers")
                if charge.covered_kwh == "block":
                    yield msg("One monthly amount for the kWh that the basic charge covers")
                if charge.block_rate is not None:
                    yield msg("Rate of that amount: {rate}", rate=charge.block_rate)
            case charges.PercentDiscount():
                if charge.over:
                    yield msg("When basic and energy exceed {amount}", amount=formats.staff_yen(charge.over))
                if not charge.at_zero_use:
                    yield msg("None in a month of no use")

    def _basic_notes(self, charge: charges.Basic) -> Iterator[Phrase]:
        if charge.less:
            yield msg("Less: {name}", name=self.labels[charge.less])
        if charge.multiplier != 1:
            yield f"× {charge.multiplier}"
        if charge.power_factor:
            yield msg("× (185 − power factor) ÷ 100")
        if charge.at_zero_use != 1:
            yield msg("{share} in a month of no use", share=phrases.percent(charge.at_zero_use * 100))


def _said(phrase: Phrase) -> str:
    return phrase if isinstance(phrase, str) else localize(phrase)
