"""A change of name (名義変更).

The contract is cut where its invoices end, and goes on as the successor's own. That is neither a move-out nor
a move-in, so no bill changes, and each invoice stays with the customer that it names.
"""

import copy
from datetime import date
from decimal import Decimal
from typing import TypeVar

from django.db import transaction
from django.db.models import Model

from contracts.lifecycle import records
from contracts.lifecycle.history import check_not_succeeded
from contracts.models import (
    Contract,
    Customer,
    EquipmentChange,
    ExcessWaiver,
    InheritedDemand,
    LevyRelief,
    Milestone,
    Outage,
    Suspension,
)
from contracts.operations import check_contract, unbilled_agreement
from contracts.queries import Tariffs
from contracts.supply.guards import locked
from core import locks
from core.locks import Lock
from core.messages import Refusal, msg
from core.models import User

Copied = TypeVar("Copied", bound=Model)


@transaction.atomic
def hand_over(
    contract: Contract,
    *,
    to: Customer,
    payment_method: str,
    demands_kw: list[Decimal],
    reason: str,
    on: date,
    by: User | None,
) -> Contract:
    """Puts the contract in another customer's name, and returns the successor's contract.

    `demands_kw` is the demand history that its next bill needs.
    """
    locks.take(Lock.CONTRACTS)
    contract = locked(contract.pk)
    check_not_succeeded(contract)
    if contract.end_date and contract.end_date <= max(on, contract.unbilled_from):
        raise Refusal(msg("The contract has ended, so the new customer needs an application."))
    if to == contract.customer:
        raise Refusal(msg("The contract is already in this customer's name."))
    day, kind = contract.unbilled_from, Milestone.Kind.NAME_CHANGED
    step = records.record(contract, kind, effective=day, on=on, by=by, reason=reason)
    records.announcement(step).save()

    if contract.invoiced_until:
        contract = _continued(contract, day, demands_kw)
        step = records.record(contract, kind, effective=day, on=on, by=by, reason=reason)
    contract.customer, contract.payment_method = to, payment_method
    tariffs = Tariffs()
    if agreement := unbilled_agreement(contract):
        check_contract(contract, plan=agreement.plan, particulars=agreement.particulars, tariffs=tariffs)
    contract.save()
    reference = f"{contract.pk}-{step.pk}"
    records.notice_of(contract, "contract_taken_over", reference, effective_date=day).save()
    return contract


def _continued(former: Contract, day: date, demands_kw: list[Decimal]) -> Contract:
    agreement, end = unbilled_agreement(former), former.end_date
    former.end_date = day
    former.save()
    contract = _copy(
        former,
        predecessor=former,
        inherited_start_date=former.first_start_date,
        start_date=day,
        takeover_date=day,
        end_date=end,
        invoiced_until=None,
        previous_demand_kw=demands_kw,
    )
    InheritedDemand.objects.create(contract=contract, demands_kw=demands_kw)
    if agreement and agreement.effective_date < day:
        _copy(agreement, contract=contract, effective_date=day)
    former.agreements.filter(effective_date__gte=day).update(contract=contract)
    for model in (Outage, ExcessWaiver, EquipmentChange, Suspension):
        model.objects.filter(contract=former, start_date__gte=day).update(contract=contract)
    for suspension in Suspension.objects.filter(contract=former).exclude(end_date__lte=day):
        _copy(suspension, contract=contract, start_date=day)
    for relief in LevyRelief.objects.filter(contract=former):
        _copy(relief, contract=contract)
    former.companions.filter(start_date__gte=day).update(contract=contract)
    for companion in former.companions.exclude(end_date__lte=day):
        own = _copy(companion, contract=contract, start_date=day)
        companion.uses.filter(start_at__date__gte=day).update(companion=own)
        # A spell that runs on is needed on both sides of the cut.
        for use in companion.uses.filter(end_at__date__gte=day):
            _copy(use, companion=own)
    return contract


def _copy(record: Copied, **changes: object) -> Copied:
    new = copy.copy(record)
    new.pk, new._state.adding = None, True
    for name, value in changes.items():
        setattr(new, name, value)
    new.save()
    return new
