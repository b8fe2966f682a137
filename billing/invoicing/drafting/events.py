"""What staff recorded about a contract, as the rating inputs of one period."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import F, Window
from django.db.models.functions import RowNumber

from billing import rating
from billing.invoicing import _past_usage
from billing.models import Invoice
from contracts.models import Contract, EquipmentChange, ExcessWaiver, LevyRelief, Outage, Suspension
from contracts.supply.queries import SupplyRecords
from contracts.tariffs.particulars import DEMAND_MONTHS
from core.periods import Period

_NO_EVENTS = rating.Events()


class BilledDemand(NamedTuple):
    start: date
    end: date
    # Unknown only for a month on a plan that did not measure it, and then it cannot raise the ratchet.
    max_demand_kw: int | None
    size: Decimal | None


def events_in(days: Period, contract: Contract, records: SupplyRecords) -> rating.Events:
    suspensions = tuple(
        rating.Suspension(start=each.start_date, end=each.end_date)
        for each in records.of(contract.pk, Suspension)
        if each.start_date < days.end and days.start < (each.end_date or date.max)
    )
    equipment = tuple(
        rating.EquipmentChange(date=each.start_date, agreed_kw=each.agreed_kw)
        for each in records.of(contract.pk, EquipmentChange)
        if days.start <= each.start_date < days.end
    )
    waived = any(days.start <= each.start_date < days.end for each in records.of(contract.pk, ExcessWaiver))
    if not (suspensions or equipment or waived):
        return _NO_EVENTS
    return rating.Events(suspensions=suspensions, equipment=equipment, excess_waived=waived)


def with_outages(
    usage: rating.Usage, days: Period, contract: Contract, records: SupplyRecords
) -> rating.Usage:
    """Returns the usage with the days and hours of the period's outages.

    One day of notified maintenance a period earns no discount. Unknown hours are not taken for zero.
    """
    outages = [each for each in records.of(contract.pk, Outage) if days.start <= each.start_date < days.end]
    excused = next((each for each in outages if each.is_notified_maintenance), None)
    hours = [each.hours for each in outages if each is not excused]
    if not hours:
        return usage
    counted = {"outage_days": Decimal(len(hours)), "outage_hours": None if None in hours else sum(hours)}
    return usage.model_copy(update=counted)


def levy_relief_in(
    period: Period, bill_month: date, contract: Contract, records: SupplyRecords
) -> Decimal | None:
    for relief in records.of(contract.pk, LevyRelief):
        first, last = relief.bill_months
        if first <= bill_month <= last and period.start <= (relief.revoked_date or date.max):
            return Decimal(relief.ratio)
    return None


def billed_demands(
    contract_ids: Sequence[int], *, most: int | None = DEMAND_MONTHS
) -> dict[int, list[BilledDemand]]:
    """Returns the maximum demand on each contract's last invoices, oldest first.

    A corrected demand counts from when it is found, whether or not staff have resolved the correction.
    """
    invoices = Invoice.objects.in_force().with_days().filter(contract__among=contract_ids)
    if most:
        age = Window(RowNumber(), partition_by="contract", order_by=F("start_date").desc())
        invoices = invoices.annotate(age=age).filter(age__lte=most)
    demands = defaultdict(list)
    in_order = invoices.order_by("start_date")
    for contract_id, *month in _past_usage.history(in_order, contract_ids, "max_demand_kw", "size"):
        demands[contract_id].append(BilledDemand(*month))
    return demands


def demand_history(
    contract: Contract, billed: Sequence[BilledDemand], records: SupplyRecords
) -> tuple[Decimal, ...]:
    """Returns the contract's recent maximum demands, oldest first.

    Removing equipment restarts the history from the contract power that its month ended with.
    """
    removals = [each.start_date for each in records.of(contract.pk, EquipmentChange) if each.agreed_kw]
    history = list(contract.previous_demand_kw)
    for month in billed:
        if month.size and any(month.start <= day < month.end for day in removals):
            history = [month.size]
        else:
            history.append(Decimal(month.max_demand_kw or 0))
    return tuple(history[-DEMAND_MONTHS:])
