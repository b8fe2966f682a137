"""The prices that the coming bills need, and each plan's adjustment units for a bill month."""

import contextlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce, Greatest

from billing import rating
from billing.invoicing.drafting.periods import Schedule
from billing.invoicing.drafting.prices import Gap, PriceLookup
from billing.rating._stages import Unit
from billing.rating.charges import _adjustment_unit
from contracts.models import Agreement, Contract, Plan
from contracts.prices.queries import PriceBook
from contracts.queries import Tariffs, in_force_on
from contracts.tariffs.charges import Charge
from contracts.tariffs.particulars import Adjustment, Particulars
from core.messages import Message, Refusal, msg
from core.periods import DAY, Period, add_months, months_later


@dataclass
class Need:
    closing_date: date = date.max
    """The closing day of the first bill that needs the price."""
    contract_ids: set[int] = field(default_factory=set)


class PlanUnit(NamedTuple):
    plan: Plan
    charge: Charge
    contract_ids: list[int]
    """The contracts that share the constants. It is empty unless contracts give the constants."""
    unit: Unit | Message
    """The adjustment unit, or why there is none."""
    is_made_up: bool


def coming_needs(book: PriceBook, tariffs: Tariffs, *, on: date) -> dict[Gap, Need]:
    """Returns the prices that running contracts lack for their overdue and next bills, soonest first."""
    # Contracts that are billed alike are looked at once.
    groups = (
        _unbilled_agreements(on)
        .annotate(
            until=Subquery(_later_agreements().order_by("effective_date").values("effective_date")[:1]),
            is_move_in=Q(contract__invoiced_until__isnull=True, contract__takeover_date__isnull=True),
        )
        .annotate(agreed_from=Greatest("effective_date", "since"))
        .values("plan", "definition", "agreed_from", "until", "since", "is_move_in")
        .annotate(end=F("contract__end_date"), reading_day=F("contract__reading_day"))
        .annotate(ids=ArrayAgg("contract"))
    )
    found = [(*gap, group["ids"]) for group in groups for gap in _gaps(group, book, tariffs, on)]
    needs: dict[Gap, Need] = defaultdict(Need)
    earliest: dict[str, Gap] = {}
    for gap, closing, contract_ids in sorted(found, key=lambda each: each[0].first):
        # One upload mends a whole series of market data, so its gaps count as one.
        is_upload = gap.is_market_data and not gap.is_all_zero
        need = needs[earliest.setdefault(gap.series, gap) if is_upload else gap]
        need.closing_date = min(need.closing_date, closing)
        need.contract_ids.update(contract_ids)
    return dict(sorted(needs.items(), key=lambda item: (item[1].closing_date, str(item[0]))))


def _unbilled_agreements(on: date) -> QuerySet[Any]:
    """Returns the agreements with days still to bill, of contracts that have started or do within a month."""
    since = Coalesce("contract__invoiced_until", "contract__takeover_date", "contract__start_date")
    successor = _later_agreements().filter(effective_date__lte=OuterRef("since"))
    return (
        Agreement.objects.annotate(since=since)
        .filter(Q(contract__end_date__isnull=True) | Q(contract__end_date__gt=F("since")))
        .filter(~Exists(successor), since__lte=months_later(on, 1))
        .order_by()
    )


def _gaps(group: dict[str, Any], book: PriceBook, tariffs: Tariffs, on: date) -> Iterator[tuple[Gap, date]]:
    start, end = group["since"], group["end"] or date.max
    like = Contract(start_date=start if group["is_move_in"] else date.min, reading_day=group["reading_day"])
    particulars = Particulars.model_validate(group["definition"])
    while start < end and start <= max(on, group["since"]):
        regular = Period(start, Schedule(like, start, ()).expected_reading_dates()[0])
        days = Period(max(start, group["agreed_from"]), min(regular.end, end, group["until"] or date.max))
        version = in_force_on(days.last_date, tariffs.plan_versions[group["plan"]])
        if version and days.days > 0:
            lookup = PriceLookup(book, rating.bill_month_of(regular, version.rules))
            # A contract that cannot be priced at all is the bill run's to hold.
            with contextlib.suppress(Refusal):
                prices = lookup.prices_for(version.rules, particulars)
                lookup.spot_for([rating.Part(days.start, version.rules, particulars, prices)], days)
            yield from ((gap, min(regular.end, end)) for gap in lookup.gaps)
        start = regular.end


def plan_units(book: PriceBook, tariffs: Tariffs, *, month: date) -> list[PlanUnit]:
    """Returns each plan's adjustment units for the month, by the versions in force at its end.

    Where contracts give the constants, there is one unit for each set of them.
    """
    last_date = add_months(month, 1) - DAY
    charges = list(_adjustments(tariffs, month, last_date))
    agreed = _agreed_constants(month, [plan for plan, charge in charges if charge.needs().contract_constants])
    units = []
    for plan, charge in charges:
        sets = agreed[plan.pk] if charge.needs().contract_constants else {None: []}
        for constants, contract_ids in sets.items():
            lookup = PriceLookup(book, month)
            unit = _unit(lookup, tariffs, plan, charge, constants, last_date)
            units.append(PlanUnit(plan, charge, contract_ids, unit, lookup.used_prices().any_made_up))
    return units


def _adjustments(tariffs: Tariffs, month: date, last_date: date) -> Iterator[tuple[Plan, Charge]]:
    for plan in tariffs.plans.values():
        version = in_force_on(last_date, tariffs.plan_versions[plan.pk])
        # Unmetered supply has no unit per kWh.
        if not version or version.rules.is_unmetered:
            continue
        for charge in version.rules.charges:
            if charge.is_adjustment and (charge.from_bill_month or month) <= month:
                yield plan, charge


def _unit(
    lookup: PriceLookup, tariffs: Tariffs, plan: Plan, charge: Charge, constants: Adjustment | None, day: date
) -> Unit | Message:
    try:
        prices = lookup.prices_of([charge], tariffs.plan_on(plan.pk, day).rules, constants)
        return _adjustment_unit(charge, tariffs.terms_on(plan.pk, day).rules, prices, constants)
    except Refusal as refusal:
        if lookup.gaps:
            return msg("These prices are missing: {prices}.", prices=", ".join(lookup.missing))
        return refusal.message


def _agreed_constants(month: date, plans: list[Plan]) -> dict[int, dict[Adjustment | None, list[int]]]:
    """Returns the ids of the contracts that may have a bill of that month, by plan and then by constants."""
    earliest = add_months(month, -1)
    supplied = Q(contract__end_date__isnull=True) | Q(contract__end_date__gte=earliest)
    groups = (
        Agreement.objects.filter(supplied, plan__in=plans, effective_date__lt=add_months(month, 1))
        .exclude(Exists(_later_agreements().filter(effective_date__lte=earliest)))
        .values_list("plan", "definition__adjustment")
        .annotate(ids=ArrayAgg("contract", distinct=True))
        .order_by("ids")
    )
    agreed: dict[int, dict[Adjustment | None, list[int]]] = defaultdict(lambda: defaultdict(list))
    for plan_id, constants, contract_ids in groups:
        agreed[plan_id][Adjustment.model_validate(constants) if constants else None] += contract_ids
    return agreed


def _later_agreements() -> QuerySet[Agreement]:
    return Agreement.objects.filter(
        contract=OuterRef("contract"), effective_date__gt=OuterRef("effective_date")
    )
