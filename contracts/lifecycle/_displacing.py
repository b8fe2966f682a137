"""The end that an accepted move-in puts to the sitting customer's contract, which lasts only as it does."""

from datetime import date
from typing import cast

from django.apps import apps

from contracts.lifecycle import _ends
from contracts.lifecycle.history import lineage
from contracts.models import Application, Contract, Milestone
from contracts.supply.guards import locked
from core.models import User


def displace(
    contract: Contract, application: Application, *, own_end: date | None, on: date, by: User | None
) -> None:
    """Ends the contract where the application starts. `own_end` is where it would end otherwise."""
    _ends.set_end(
        contract,
        application.start_date,
        reason=application.reason,
        on=on,
        by=by,
        application=application,
        before={"end_date": own_end and own_end.isoformat()},
    )


def displaced_by(application: Application) -> Contract | None:
    """Returns the contract that still ends where accepting the application ended it."""
    at_point = Contract.objects.filter(supply_point=application.supply_point_id, successor=None)
    contract = at_point.filter(end_date=application.start_date).first()
    step = contract and _ends.last_ending(contract)
    if not step:
        return None
    if step.before is not None or step.application_id:
        return contract if step.before and step.application_id == application.pk else None
    # Earlier releases did not name the application, but recorded its decision's reason, day and maker.
    decision = (application.reason, application.decided_date, application.decided_by_id)
    return (
        contract
        if step.reason and (step.reason, step.recorded_date, step.created_by_id) == decision
        else None
    )


def end_without_others(contract: Contract) -> date | None:
    """Returns where a contract would end if no application had ended it."""
    accepted = contract.supply_point.applications.filter(status=Application.Status.ACCEPTED)
    is_displaced = any(displaced_by(each) == contract for each in accepted)
    return own_end_of(contract) if is_displaced else contract.end_date


def own_end_of(contract: Contract) -> date | None:
    """Returns where a displaced contract would end without the application."""
    step = _ends.last_ending(contract)
    assert step
    if step.before:
        return date.fromisoformat(day) if (day := step.before["end_date"]) else None
    # Earlier releases did not record it with the step, and an end that was imported has no step at all.
    history = apps.get_model("contracts", "ContractEvent").objects.filter(pgh_obj=contract.pk)
    if was := history.exclude(end_date=contract.end_date).order_by("pgh_id").last():
        return cast(date | None, was.end_date)
    kinds = (Milestone.Kind.MOVE_OUT, Milestone.Kind.MOVE_OUT_WITHDRAWN)
    earlier = Milestone.objects.filter(contract__in=lineage(contract), kind__in=kinds, pk__lt=step.pk)
    notice = earlier.order_by("pk").last()
    return notice.effective_date if notice and notice.kind == Milestone.Kind.MOVE_OUT else None


def follow(contract: Contract, application: Application, *, on: date, by: User | None) -> None:
    """Moves a displaced contract's end after the application was withdrawn, or its stored start moved.

    It ends on its own day again, unless someone takes the point sooner. A final bill fixes it where it is.
    """
    contract = locked(contract.pk)
    if _ends.has_final_bill(contract):
        return
    own, taken = own_end_of(contract), _ends.next_start(contract)
    if taken is None or (own and own <= taken):
        _ends.set_end(contract, own, on=on, by=by, application=application)
    elif taken != contract.end_date:
        supplied = (Application.Status.ACCEPTED, Application.Status.STARTED)
        if cause := contract.supply_point.applications.filter(status__in=supplied, start_date=taken).first():
            displace(contract, cause, own_end=own, on=on, by=by)
        else:
            _ends.set_end(contract, taken, on=on, by=by, application=application)
