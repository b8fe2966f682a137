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

from contracts.lifecycle import _ends, records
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
from contracts.models.lifecycle import ForwardingAddress
from contracts.operations import check_contract, unbilled_agreement
from contracts.queries import Tariffs
from contracts.supply.guards import locked
from core import locks
from core.locks import Lock
from core.messages import Refusal, msg
from core.models import User
from core.periods import DAY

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
    # Or a site with no address of its own would move to the successor's.
    contract.site_address = contract.site_address or contract.customer.address
    day = contract.unbilled_from
    step = Milestone.objects.create(
        contract=contract,
        kind=Milestone.Kind.NAME_CHANGED,
        effective_date=day,
        recorded_date=on,
        reason=reason,
        created_by=by,
        before=None if contract.invoiced_until else _set_aside(contract),
    )
    records.announcement(step).save()

    if contract.invoiced_until:
        contract = _continued(contract, day, demands_kw)
    contract.customer, contract.payment_method = to, payment_method
    tariffs = Tariffs()
    if agreement := unbilled_agreement(contract):
        check_contract(contract, plan=agreement.plan, particulars=agreement.particulars, tariffs=tariffs)
    contract.save()
    reference = f"{contract.pk}-{step.pk}"
    coming = _ends.first_change_within(contract, max(on, day) + DAY, contract.end_date)
    facts = {"effective_date": day, "move_out_date": contract.end_date, "change_date": coming}
    records.notice_of(contract, "contract_taken_over", reference, **facts).save()
    return contract


def _set_aside(contract: Contract) -> dict[str, object]:
    """Takes the former customer's forwarding address off a contract that passes on itself.

    Returns all that withdrawing the change of name must put back.
    """
    given = ForwardingAddress.objects.filter(contract=contract)
    before = {
        "customer": contract.customer_id,
        "payment_method": contract.payment_method,
        "paper_bill": contract.paper_bill,
        "forwarding": given.values("postal_code", "address").first(),
    }
    given.delete()
    return before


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
