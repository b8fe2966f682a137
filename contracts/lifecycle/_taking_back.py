"""Withdraws a change of name, until the successor's first invoice."""

from datetime import date
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import ProtectedError

from contracts.lifecycle import records
from contracts.lifecycle._later_changes import Deal
from contracts.models import (
    Contract,
    Customer,
    EquipmentChange,
    ExcessWaiver,
    LevyRelief,
    Milestone,
    Outage,
    Suspension,
)
from contracts.models.lifecycle import ForwardingAddress
from contracts.operations import check_may_change_hands
from contracts.supply.guards import locked
from core import locks
from core.locks import Lock
from core.messages import Refusal, msg
from core.models import User

Kind = Milestone.Kind


class FormerName(NamedTuple):
    """How a contract stood before its last change of name."""

    customer: Customer
    payment_method: str
    paper_bill: bool
    forwarding: dict[str, str] | None = None
    predecessor: Contract | None = None
    """The contract that the change cut, unless it had no invoice and so passed on itself."""


def former_name(contract: Contract) -> FormerName | None:
    """Returns what withdrawing the last change of name would restore, or None if none can be withdrawn."""
    if contract.invoiced_until:
        return None
    standing: list[dict[str, Any]] = []
    steps = contract.milestones.filter(kind__in=(Kind.NAME_CHANGED, Kind.NAME_CHANGE_WITHDRAWN))
    for step in steps.order_by("pk"):
        if step.kind == Kind.NAME_CHANGE_WITHDRAWN:
            del standing[-1:]
        elif step.before:
            standing.append(step.before)
    if standing:
        was = standing[-1]
        customer = Customer.objects.get(pk=was["customer"])
        name = FormerName(customer, was["payment_method"], was["paper_bill"], was["forwarding"])
    elif steps.filter(kind=Kind.NAME_CHANGED, before__isnull=True).count() > 1:
        # An earlier release changed the name twice, and did not record whose it was in between.
        return None
    elif former := contract.predecessor:
        name = FormerName(former.customer, former.payment_method, former.paper_bill, predecessor=former)
    else:
        return None
    return name if name.customer != contract.customer else None


@transaction.atomic
def withdraw_name_change(contract: Contract, *, on: date, by: User | None) -> Contract:
    """Gives the contract back to the former customer, tells both customers, and returns it.

    The two halves of a cut contract become one again. If the later half has records that must stay, such as a
    step that was taken on it, it goes on in the former name instead.
    """
    locks.take(Lock.CONTRACTS)
    locks.take_rows(Contract.objects.filter(supply_point=contract.supply_point_id))
    current = Contract.objects.filter(pk=contract.pk).first()
    if current is None or (name := former_name(current)) is None:
        raise Refusal(msg("The contract has no change of name that can be withdrawn."))
    check_may_change_hands(current)
    day = current.unbilled_from
    released = records.notice_of(current, "contract_taken_back", "", effective_date=day)
    ForwardingAddress.objects.filter(contract=current).delete()
    if name.predecessor and (whole := _rejoined(name.predecessor, current)):
        current = whole
    else:
        current = locked(contract.pk)
        current.customer, current.payment_method = name.customer, name.payment_method
        current.paper_bill = name.paper_bill
        current.save()
        if name.forwarding and current.end_date:
            ForwardingAddress.objects.create(contract=current, **name.forwarding)
        ForwardingAddress.objects.filter(
            contract__successor=current, contract__customer=name.customer
        ).update(contract=current)
    step = Milestone.objects.create(
        contract=current,
        kind=Kind.NAME_CHANGE_WITHDRAWN,
        effective_date=day,
        recorded_date=on,
        created_by=by,
        # The check of the books takes any other contract that has gone to be tampering.
        before=None if current.pk == contract.pk else {"rejoined": contract.pk},
    )
    records.announcement(step, move_out_date=current.end_date).save()
    released.reference = f"{current.pk}-{step.pk}"
    released.save()
    return current


def _rejoined(former: Contract, later: Contract) -> Contract | None:
    """Moves all that the later half holds to the former and deletes it. Returns None if it must stay."""
    try:
        with transaction.atomic():
            _return_records(former, later)
            Contract.objects.filter(pk=later.pk).delete()
    except ProtectedError:
        return None
    former.end_date, former.reading_day = later.end_date, later.reading_day
    former.save()
    return former


def _return_records(former: Contract, later: Contract) -> None:
    day, last, first = later.start_date, former.agreements.last(), later.agreements.first()
    if last and first and Deal.of(last) == Deal.of(first):
        first.delete()
    for copy in Suspension.objects.filter(contract=later, start_date=day):
        if (
            Suspension.objects.filter(contract=former)
            .exclude(end_date__lte=day)
            .update(end_date=copy.end_date)
        ):
            copy.delete()
    reliefs = LevyRelief.objects.filter(contract=later).values("start_date")
    LevyRelief.objects.filter(contract=former, start_date__in=reliefs).delete()
    for own in later.companions.filter(start_date=day):
        if (
            original := former.companions.filter(role=own.role, plan=own.plan)
            .exclude(end_date__lte=day)
            .first()
        ):
            own.uses.filter(start_at__date__gte=day).update(companion=original)
            own.uses.all().delete()
            original.end_date = own.end_date
            own.delete()
            original.save()
    for model in (Outage, ExcessWaiver, EquipmentChange, Suspension, LevyRelief):
        model.objects.filter(contract=later).update(contract=former)
    for held in (later.agreements, later.companions, later.charges):
        held.update(contract=former)
