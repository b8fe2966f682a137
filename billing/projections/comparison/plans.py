"""The retailer's plans that a contract could change to, each with what its last year would have cost."""

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from billing import rating
from billing.invoicing.drafting import events
from billing.invoicing.drafting.drafts import check_bands
from billing.invoicing.drafting.prices import PriceLookup
from billing.projections.comparison.year import Month, PricedYear, priced_year
from contracts.lifecycle import changes, eligibility, offers
from contracts.lifecycle.findings import Finding
from contracts.lifecycle.sites import Take
from contracts.models import Contract
from contracts.prices.queries import PriceBook
from contracts.queries import Tariffs, in_force_on
from contracts.supply.queries import SupplyRecords
from contracts.tariffs.particulars import Particulars, agreed_size, charges_for
from contracts.tariffs.plan import UNIT_SYMBOLS, Plan, SizeUnit
from contracts.tariffs.terms import Terms
from core.messages import Message, Refusal, Text, msg
from metering import points

_AMPERES_PER_KVA = 10

# Facts about the site, which go with it to any plan.
_OF_THE_SITE = ("dwellings", "metering_loss", "lamps_w", "appliances_va")


@dataclass
class Option:
    """A plan that the contract might change to, with its last year priced on it.

    It has obstacles instead of a year if the contract cannot take the plan, or the plan has no prices.
    """

    plan: Plan
    is_current: bool
    # The customer can change to it without staff.
    is_offered: bool
    size: Decimal | None = None
    year: PricedYear | None = None
    obstacles: Sequence[Message] = ()
    # What staff must confirm or waive first.
    requirement: Text | None = None
    conditions: list[Message] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)


def options(
    current: Take, months: Sequence[Month], tariffs: Tariffs, *, kva: int | None = None
) -> list[Option]:
    """Returns the plans to compare, at the prices of `current`'s first day.

    Those priced for the most months come first, from the cheapest. `kva` is the size of the breaker, for a
    contract that does not state it.
    """
    assert isinstance(current.holder, Contract)
    pricer = _Pricer(current.holder, months)
    found, offered = [], [offer.plan for offer in offers.offers_for(current, tariffs)]
    for take in _candidates(current, tariffs):
        option = Option(take.rules, is_current=take.plan == current.plan, is_offered=take.plan in offered)
        try:
            terms = tariffs.terms_on(take.plan.pk, take.start_date).rules
            if not option.is_current:
                take = dataclasses.replace(take, particulars=_carried_over(current, take.rules, kva))
                _judge(option, current, take, terms, tariffs)
            option.size = agreed_size(take.rules, take.particulars)
            option.year = pricer.year(take, terms)
        except Refusal as refusal:
            option.obstacles = refusal.messages
        found.append(option)
    return sorted(found, key=_rank)


def is_power(plan: Plan) -> bool:
    return plan.conditions is not None and plan.conditions.is_power


def breaker_kva(plan: Plan, particulars: Particulars) -> Decimal | None:
    """Returns the breaker's size in kVA, or None where the contract's size is in neither amperes nor kVA."""
    size = agreed_size(plan, particulars)
    if plan.size is None or size is None or plan.size.unit == "kw":
        return None
    return size / _AMPERES_PER_KVA if plan.size.unit == "amperes" else size


def needs_breaker(current: Take, found: Sequence[Option]) -> bool:
    """Returns whether an offered plan can be priced only with a breaker size that the customer gives."""
    sizes = (each.plan.size for each in found if each.is_offered)
    return not breaker_kva(current.rules, current.particulars) and any(s and s.unit != "kw" for s in sizes)


def _rank(option: Option) -> tuple[int, int, bool]:
    year = option.year
    return (-len(year.priced), year.difference or 0, not option.is_current) if year else (1, 0, False)


def _candidates(current: Take, tariffs: Tariffs) -> Iterator[Take]:
    """Yields the contract on its own plan and each published plan for the same area and kind of supply."""
    area, own = points.area_of(current.holder.supply_point.number), current.rules
    for pk, record in tariffs.plans.items():
        if version := in_force_on(current.start_date, tariffs.plan_versions[pk]):
            plan = version.rules
            is_local = plan.area == area if plan.area else plan.terms == own.terms
            if record == current.plan or (is_local and _kind_of_supply(plan) == _kind_of_supply(own)):
                yield dataclasses.replace(current, plan=record, rules=plan)


def _kind_of_supply(plan: Plan) -> object:
    return plan.voltage, plan.is_unmetered, plan.is_temporary, is_power(plan), plan.companion is None


def _carried_over(current: Take, plan: Plan, kva: int | None) -> Particulars:
    """Returns the particulars that the contract would have on another plan, or refuses if it cannot take it.

    Prices that were agreed for one plan are no offer on another.
    """
    particulars = Particulars(**{name: getattr(current.particulars, name) for name in _OF_THE_SITE})
    if any(charge.has_agreed_prices for charge in charges_for(plan, particulars)):
        raise Refusal(msg("Its prices are agreed with each customer. Please ask us for a quote."))
    if particulars.dwellings > 1 and not plan.shared_housing_article:
        raise Refusal(msg("It is not offered for several dwellings on one contract."))
    if plan.size is None or plan.size.measured == "always":
        return particulars
    size = _size_in(plan.size.unit, current, kva)
    if size is None and plan.size.measured == "never":
        unit = UNIT_SYMBOLS[plan.size.unit]
        raise Refusal(
            msg("It needs a contract size in {unit}, which your contract does not have.", unit=unit)
        )
    particulars = particulars.model_copy(update={plan.size.unit: size})
    try:
        agreed_size(plan, particulars)
    except Refusal:
        raise Refusal(msg("It is not offered at this contract size.")) from None
    return particulars


def _size_in(unit: SizeUnit, current: Take, kva: int | None) -> Decimal | None:
    """Returns the contract's size in that unit, or None if it is not known.

    Amperes and kVA both measure a breaker. A size in kW is found otherwise, so it is never converted.
    """
    own = current.rules.size
    if own and own.unit == unit and (size := agreed_size(current.rules, current.particulars)):
        return size
    breaker = breaker_kva(current.rules, current.particulars) or kva
    if unit == "kw" or not breaker:
        return None
    return Decimal(breaker) * (_AMPERES_PER_KVA if unit == "amperes" else 1)


def _judge(option: Option, current: Take, take: Take, terms: Terms, tariffs: Tariffs) -> None:
    assert isinstance(current.holder, Contract)
    findings: list[Finding] = [
        *eligibility.plan_findings(take, terms, tariffs, meets_requirement=True),
        *changes.lock_in_findings(current.holder, current),
    ]
    if firm := [each.message for each in findings if not each.is_waivable]:
        raise Refusal(*firm)
    option.conditions = [each.message for each in findings]
    if conditions := take.rules.conditions:
        option.requirement = conditions.requirement
        if lock_in := conditions.lock_in:
            stay = msg("Once taken, it cannot be changed for {months} months.", months=lock_in.months)
            option.notes.append(Finding(stay, lock_in.article).message)
    if take.is_measured:
        option.notes.append(
            msg("Its contract power is your highest demand in the 12 months up to each bill.")
        )
    elif take.rules.size and current.rules.size and take.rules.size.unit != current.rules.size.unit:
        option.notes.append(msg("10 A is counted as 1 kVA. We confirm your size when you change."))


class _Pricer:
    def __init__(self, contract: Contract, months: Sequence[Month]) -> None:
        self.months, self.book = months, PriceBook()
        records, demands = SupplyRecords([contract.pk]), events.billed_demands([contract.pk], most=None)
        self.demands: dict[date, tuple[Decimal, ...]] = {
            start: events.demand_history(
                contract, [d for d in demands[contract.pk] if d.start < start], records
            )
            for start in (month.invoice.start_date for month in months)
        }

    def year(self, take: Take, terms: Terms) -> PricedYear:
        return priced_year(self.months, lambda month: self._inputs(month, take, terms))

    def _inputs(self, month: Month, take: Take, terms: Terms) -> rating.Inputs:
        inputs, billed, days = month.inputs, month.inputs.parts[-1], month.invoice.days
        try:
            check_bands(take.rules, inputs.half_hours)
        except Refusal as held:
            raise rating.MissingUsage(held.message) from held
        facts = {"levy_relief": billed.contract.levy_relief, "previous_demand_kw": self.demands[days.start]}
        particulars = take.particulars.model_copy(update=facts)
        lookup = PriceLookup(self.book, month.invoice.bill_month, kept_tax_rate=inputs.tax_rate)
        as_billed = {"levy": billed.prices.levy, "subsidy": billed.prices.subsidy}
        prices = lookup.prices_for(take.rules, particulars).model_copy(update=as_billed)
        parts = (rating.Part(days.start, take.rules, particulars, prices),)
        spot = lookup.spot_for(parts, days)
        if any(gap.is_market_data for gap in lookup.gaps):
            raise Refusal(msg("We do not have this month's wholesale market prices."))
        if lookup.gaps:
            raise Refusal(msg("We do not have this month's fuel adjustment or levy for this plan."))
        payment = rating.Payment(method=take.holder.payment_method)
        return dataclasses.replace(inputs, terms=terms, parts=parts, spot=spot, payment=payment)
