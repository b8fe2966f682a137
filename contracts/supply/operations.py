"""Recording the events that a bill follows. Each refuses days that are already invoiced."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Any, TypeVar

from django.db import transaction

from contracts.models import (
    Companion,
    Contract,
    EquipmentChange,
    ExcessWaiver,
    LevyRelief,
    Outage,
    Suspension,
)
from contracts.models.events import SupplyEvent
from contracts.queries import Tariffs
from contracts.supply.guards import agreed_on, check_open_day, check_uninvoiced, is_invoiced, locked
from contracts.supply.queries import Recorded
from contracts.tariffs.charges.excess import Excess
from contracts.tariffs.charges.outage_discount import OutageDiscount
from contracts.tariffs.kinds import Voltage
from contracts.tariffs.particulars import agreed_size
from core.messages import Refusal, msg
from core.periods import day_in_month

Event = TypeVar("Event", bound=SupplyEvent)

# The April bill may close this long after the nominal day on which a year's relief starts.
_READING_DRIFT = timedelta(days=10)


@transaction.atomic
def record_outage(
    contract: Contract, *, on: date, hours: Decimal | None, is_notified_maintenance: bool = False
) -> Outage:
    contract = _open_on(contract, on)
    _require(contract, on, OutageDiscount)
    if hours is not None and not (0 < hours <= 24 and hours == round(hours, 2)):
        raise Refusal(msg("A day's outage is over 0 and at most 24 hours, with up to two decimals."))
    return _create(Outage, contract, on, hours=hours, is_notified_maintenance=is_notified_maintenance)


@transaction.atomic
def suspend(contract: Contract, *, on: date) -> Suspension:
    contract = _open_on(contract, on)
    if other := Suspension.objects.filter(contract=contract).exclude(end_date__lte=on).first():
        raise Refusal(msg("It overlaps {other}.", other=str(other)))
    return Suspension.objects.create(contract=contract, start_date=on)


@transaction.atomic
def resume(contract: Contract, *, on: date) -> Suspension:
    """Records the day that suspended supply resumes.

    It also corrects the day of a resumption that no invoice has followed yet.
    """
    contract = _open_on(contract, on)
    begun = Suspension.objects.filter(contract=contract, start_date__lte=on).order_by("start_date", "pk")
    suspension = begun.last()
    if suspension is None or (suspension.end_date or date.max) < contract.unbilled_from:
        raise Refusal(msg("Supply is not suspended on {date}.", date=on))
    suspension.end_date = on
    suspension.save()
    return suspension


@transaction.atomic
def change_equipment(contract: Contract, *, on: date, agreed_kw: Decimal | None) -> EquipmentChange:
    """Records a change of equipment under measured contract power.

    With `agreed_kw`, equipment was removed; without it, added.
    """
    contract = _open_on(contract, on)
    plan, particulars = agreed_on(contract, on, Tariffs())
    if plan.size is None or agreed_size(plan, particulars) is not None:
        raise Refusal(msg("This contract's size is not measured. Change its size instead."))
    if agreed_kw is not None and not (0 < agreed_kw < 10**6 and agreed_kw == round(agreed_kw, 3)):
        raise Refusal(msg("The agreed power must be over 0 and under 1,000,000 kW."))
    return _create(EquipmentChange, contract, on, agreed_kw=agreed_kw)


@transaction.atomic
def waive_excess(contract: Contract, *, on: date, cause: str) -> ExcessWaiver:
    contract = _open_on(contract, on)
    _require(contract, on, Excess)
    return _create(ExcessWaiver, contract, on, cause=cause)


@transaction.atomic
def grant_levy_relief(contract: Contract, *, applied_date: date, ratio: Decimal) -> LevyRelief:
    """Records a year's certified levy relief.

    It covers the twelve bills from the first May bill whose period starts after the customer applied.
    """
    contract = locked(contract.pk)
    if not (0 < ratio <= 1 and ratio == round(ratio, 4)):
        raise Refusal(msg("The share taken off must be over 0 and at most 1, such as 0.8."))
    plan, _ = agreed_on(contract, applied_date, Tariffs())
    # At high voltage a period that starts on the 1st is billed as that month's.
    month = 5 if plan.voltage is not Voltage.LOW and contract.reading_day == 1 else 4
    starts = (day_in_month(date(applied_date.year + n, month, 1), contract.reading_day) for n in (0, 1))
    start = next(day for day in starts if day > applied_date)
    check_uninvoiced(contract, start + _READING_DRIFT)
    if other := LevyRelief.objects.filter(contract=contract, start_date__year=start.year).first():
        raise Refusal(msg("It overlaps {other}.", other=str(other)))
    return _create(LevyRelief, contract, start, applied_date=applied_date, ratio=ratio)


@transaction.atomic
def revoke_levy_relief(contract: Contract, *, on: date) -> LevyRelief:
    """Revokes the levy relief in force. The period that includes this day is the last with relief."""
    contract = _open_on(contract, on)
    running = LevyRelief.objects.filter(contract=contract, revoked_date__isnull=True)
    relief = running.filter(start_date__range=(on - timedelta(days=365), on)).last()
    if relief is None:
        raise Refusal(msg("No certified relief is in force on {date}.", date=on))
    relief.revoked_date = on
    relief.save()
    return relief


@transaction.atomic
def withdraw(record: Recorded) -> None:
    """Removes what was entered by mistake. Its history stays."""
    check_uninvoiced(locked(record.contract_id), _first_billed_date(record))
    if isinstance(record, Companion) and record.uses.exists():
        raise Refusal(msg("Withdraw its recorded uses first."))
    record.delete()


def is_withdrawable(contract: Contract, record: Recorded) -> bool:
    return not is_invoiced(contract, _first_billed_date(record))


def _first_billed_date(record: Recorded) -> date:
    return record.start_date + (_READING_DRIFT if isinstance(record, LevyRelief) else timedelta())


def _open_on(contract: Contract, day: date) -> Contract:
    contract = locked(contract.pk)
    check_open_day(contract, day)
    if day < contract.billing_start_date:
        raise Refusal(msg("The days before {date} were billed elsewhere.", date=contract.billing_start_date))
    return contract


def _require(contract: Contract, day: date, charge: type) -> None:
    plan, _ = agreed_on(contract, day, Tariffs())
    if not any(isinstance(each, charge) for each in plan.charges):
        raise Refusal(msg("This changes no bill on the plan {plan}.", plan=plan.code))


def _create(model: type[Event], contract: Contract, day: date, **fields: Any) -> Event:
    if other := model._default_manager.filter(contract=contract, start_date=day).first():
        raise Refusal(msg("It overlaps {other}.", other=str(other)))
    return model._default_manager.create(contract=contract, start_date=day, **fields)
