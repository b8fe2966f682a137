"""A contract's last year at another supplier's prices."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import QuerySet

from billing import rating
from billing.models.comparison import FormerChoice, FormerFuel, FormerPlan
from billing.projections.comparison.plans import breaker_kva, is_power
from billing.projections.comparison.year import Month, PricedYear, priced_year
from billing.rating.charges import _adjustment_unit
from contracts.lifecycle.sites import Take
from contracts.models import Contract
from contracts.tariffs import catalogue
from contracts.tariffs.kinds import Voltage
from contracts.tariffs.particulars import Particulars, charges_for
from core.messages import Refusal, msg
from metering import points

_TIERED_PLAN = "custom-tiered"


def can_compare(current: Take) -> bool:
    """Returns whether a basic charge and tiers can describe another supplier's price for the contract."""
    plan = current.rules
    return plan.voltage is Voltage.LOW and not plan.is_unmetered and current.particulars.dwellings == 1


def reference_plans(current: Take) -> QuerySet[FormerPlan]:
    """Returns the area's reference plans. They are lighting plans, so a power contract gets none."""
    found = FormerPlan.objects.filter(contract=None, area=points.area_of(current.holder.supply_point.number))
    return found.none() if is_power(current.rules) else found.order_by("name")


def chosen_plan(contract: Contract) -> FormerPlan | None:
    choice = FormerChoice.objects.filter(contract=contract).select_related("plan").first()
    return choice.plan if choice else None


def choose(contract: Contract, plan: FormerPlan) -> None:
    FormerChoice.objects.update_or_create(contract=contract, defaults={"plan": plan})


@transaction.atomic
def enter_prices(
    contract: Contract,
    *,
    prices: Mapping[str, object],
    fuel: Mapping[date, tuple[Decimal | None, Decimal | None]],
) -> None:
    """Stores the former supplier's prices for the contract, and chooses them for the comparison.

    `prices` are fields of `FormerPlan`. `fuel` is each month's unit and block, or Nones to clear it.
    """
    plan, _ = FormerPlan.objects.update_or_create(contract=contract, defaults=prices)
    plan.fuel.filter(bill_month__in=fuel).delete()
    FormerFuel.objects.bulk_create(
        FormerFuel(plan=plan, bill_month=month, unit=unit, block=block)
        for month, (unit, block) in fuel.items()
        if unit is not None
    )
    choose(contract, plan)


@transaction.atomic
def forget(contract: Contract) -> None:
    FormerChoice.objects.filter(contract=contract).delete()
    FormerPlan.objects.filter(contract=contract).delete()


def year_on(former: FormerPlan, months: Sequence[Month], *, kva: Decimal | int | None = None) -> PricedYear:
    """Returns the months priced on the former supplier's plan.

    `kva` is the size of the breaker, for the months whose bills do not state it.
    """
    shipped = catalogue.load()
    # Any supplier prorates a move, and a whole month's basic charge would flatter us.
    plan = shipped.plans[_TIERED_PLAN].model_copy(update={"prorated": True})
    fuel = {each.bill_month: each for each in former.fuel.all()}

    def inputs_for(month: Month) -> rating.Inputs:
        billed = month.inputs.parts[-1]
        particulars = Particulars(
            prices={
                "fixed": _basic(former, billed, kva),
                "tiers": former.tiers,
                "discount": former.discount or Decimal(0),
            },
            levy_relief=billed.contract.levy_relief,
        )
        prices = _prices(former, month, fuel.get(month.invoice.bill_month))
        return rating.Inputs(
            terms=shipped.terms[plan.terms],
            period=month.inputs.period,
            supply=month.inputs.supply,
            parts=(rating.Part(month.invoice.start_date, plan, particulars, prices),),
            usage=rating.Usage(kwh=Decimal(month.kwh)),
            payment=rating.Payment(),
        )

    return priced_year(months, inputs_for)


def _basic(former: FormerPlan, billed: rating.Part, otherwise: Decimal | int | None) -> Decimal:
    fixed: Decimal = former.fixed
    per_kva: Decimal | None = former.per_kva
    if not per_kva:
        return fixed
    if (kva := breaker_kva(billed.plan, billed.contract) or otherwise) is None:
        raise Refusal(msg("Its basic charge needs a size in A or kVA. Please enter your own prices instead."))
    return fixed + per_kva * kva


def _prices(former: FormerPlan, month: Month, given: FormerFuel | None) -> rating.Prices:
    billed = month.inputs.parts[-1]
    ours = [each for each in charges_for(billed.plan, billed.contract) if each.is_adjustment]
    if given:
        unit, block, subsidy = given.unit, given.block, None
    elif former.has_our_fuel and ours:
        units = (
            _adjustment_unit(each, month.inputs.terms, billed.prices, billed.contract.adjustment)
            for each in ours
        )
        unit, block, subsidy = sum((each.price for each in units), Decimal(0)), None, billed.prices.subsidy
    else:
        raise Refusal(msg("That supplier's fuel adjustment for this month has not been entered."))
    published = {"fuel_unit": unit}
    if former.covered_kwh:
        published["fuel_block"] = unit * former.covered_kwh if block is None else block
    return rating.Prices(
        levy=billed.prices.levy, subsidy=subsidy, published=published, tax_rate=month.inputs.tax_rate
    )
