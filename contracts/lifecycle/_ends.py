"""Sets, moves and lifts a contract's end, with all that hangs on it.

A change that is booked for the end or later has lapsed. Its agreement stays stored, so it takes effect again
if the end is lifted or moves past it. The callers hold the lock on all contracts, and the contract's own.
"""

from datetime import date

from contracts.lifecycle import records
from contracts.lifecycle.history import lineage, successor_of
from contracts.models import Application, Contract, Milestone
from contracts.models.lifecycle import ForwardingAddress
from contracts.operations import check_dates
from core.models import User

Kind = Milestone.Kind


def set_end(
    contract: Contract,
    end: date | None,
    *,
    reason: str = "",
    on: date,
    by: User | None,
    application: Application | None = None,
    before: dict[str, object] | None = None,
) -> None:
    """Ends the contract on that day, or lets it go on if that is None, and tells the customer."""
    former, contract.end_date = contract.end_date, end
    check_dates(contract)
    contract.save()
    day = end or former
    assert day
    if end is None:
        ForwardingAddress.objects.filter(contract__in=lineage(contract)).delete()
    step = Milestone.objects.create(
        contract=contract,
        kind=Kind.MOVE_OUT if end else Kind.MOVE_OUT_WITHDRAWN,
        effective_date=day,
        recorded_date=on,
        reason=reason,
        created_by=by,
        application=application,
        before=before,
    )
    records.announcement(
        step,
        forwarding=forwarding_text(contract),
        former_date=former if end and former != end else None,
        lapsed_date=first_change_within(contract, end, former),
        revived_date=first_change_within(contract, former, end),
    ).save()


def forwarding_text(contract: Contract) -> str:
    return str(ForwardingAddress.objects.filter(contract=contract).first() or "")


def first_change_within(contract: Contract, start: date | None, end: date | None) -> date | None:
    """Returns the day of the first change that is booked from `start` to before `end`. None is never."""
    booked = contract.agreements.filter(
        effective_date__gte=start or date.max, effective_date__lt=end or date.max
    )
    return booked.values_list("effective_date", flat=True).first()


def has_final_bill(contract: Contract) -> bool:
    """Returns whether an invoice closed the contract. One that merely ends on its last day did not."""
    end = contract.end_date
    return bool(end and end == contract.invoiced_until and contract.invoices.filter(is_final=True).exists())


def is_closed(contract: Contract) -> bool:
    """Returns whether the contract's end can no longer move."""
    end = contract.end_date
    return bool(end and (end == contract.takeover_date or has_final_bill(contract) or successor_of(contract)))


def next_start(contract: Contract) -> date | None:
    """Returns the day from which the next contract or accepted application takes the supply point."""
    point, later = contract.supply_point, {"start_date__gt": contract.start_date}
    accepted = point.applications.filter(status=Application.Status.ACCEPTED, **later)
    starts = [
        *point.contracts.filter(**later).values_list("start_date", flat=True),
        *accepted.values_list("start_date", flat=True),
    ]
    return min(starts, default=None)


def last_ending(contract: Contract) -> Milestone | None:
    """Returns the step that gave the contract its present end, under any name, if a step did."""
    kinds = (Kind.MOVE_OUT, Kind.MOVE_OUT_WITHDRAWN)
    step = Milestone.objects.filter(contract__in=lineage(contract), kind__in=kinds).order_by("pk").last()
    return step if step and (step.kind, step.effective_date) == (Kind.MOVE_OUT, contract.end_date) else None


def is_displaced(contract: Contract) -> bool:
    """Returns whether the contract ends when it does only because the next tenant was accepted."""
    step = last_ending(contract)
    return bool(step and step.application_id and step.before)
