"""Takes an application from its submission to the start of supply."""

import logging
from datetime import date, timedelta

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Coalesce

from contracts.lifecycle import _displacing, eligibility, records
from contracts.lifecycle.findings import enforce
from contracts.lifecycle.history import check_not_succeeded
from contracts.models import Application, Contract, Milestone
from contracts.operations import ContractDetails, add_contract, as_definition, check_contract
from contracts.queries import Tariffs
from contracts.supply.guards import locked
from contracts.tariffs.particulars import Particulars
from core import locks
from core.locks import Lock
from core.messages import Refusal, msg
from core.models import User
from core.periods import DAY
from metering.storing.points import supply_point_ids

logger = logging.getLogger(__name__)

Status = Application.Status

_LONGEST_TERM_MONTHS = 120


@transaction.atomic
def submit(application: Application, *, supply_point: str, particulars: Particulars) -> Application:
    """Stores a new application, or amends a pending one. What could never be billed is refused at once."""
    if application.pk:
        application.unconfirmed_email = _fresh(application, Status.PENDING).unconfirmed_email
        application.is_reading_day_assumed = False
    like = Contract(
        **{
            name: getattr(application, name)
            for name in ("start_date", "end_date", "reading_day", "payment_method", "previous_demand_kw")
        }
    )
    check_contract(like, plan=application.plan, particulars=particulars, tariffs=Tariffs())
    if application.term_months is not None and not 1 <= application.term_months <= _LONGEST_TERM_MONTHS:
        raise Refusal(msg("A term is from 1 to 120 months."))
    if application.expected_kw is not None and not 0 < application.expected_kw < 10**7:
        raise Refusal(msg("A figure in kW must be from 0 to 9,999,999."))
    application.supply_point_id = supply_point_ids([supply_point])[supply_point]
    application.definition = as_definition(particulars)
    application.save()
    return Application.objects.get(pk=application.pk)


@transaction.atomic
def accept(
    application: Application, *, start_date: date, exception: str = "", on: date, by: User | None
) -> Application:
    """Accepts a pending application and tells the customer.

    It also ends the contract of a former tenant who gave no notice, which needs an `exception`.
    """
    application, tariffs = _fresh(application, Status.PENDING), Tariffs()
    _move_start(application, start_date)
    enforce(eligibility.application_findings(application, tariffs, on=on), exception=exception)
    _decide(application, Status.ACCEPTED, reason=exception, on=on, by=by)
    for former in eligibility.occupants(application):
        former = locked(former.pk)
        _displacing.displace(
            former, application, own_end=_displacing.end_without_others(former), on=on, by=by
        )
    _tell(
        application,
        plan=records.plan_text(application.plan, application.particulars, application.customer.language),
        contract_date=on,
        effective_date=start_date,
        cooling_off_date=cooling_off_last_date(application, tariffs),
    )
    return application


@transaction.atomic
def refuse(application: Application, *, reason: str, on: date, by: User | None) -> None:
    """Refuses a pending application, and tells the customer the reason."""
    application = _fresh(application, Status.PENDING)
    _decide(application, Status.REFUSED, reason=reason, on=on, by=by)
    _tell(application, reason=reason)


def cooling_off_last_date(application: Application, tariffs: Tariffs) -> date | None:
    rule = tariffs.terms_on(application.plan_id, application.start_date).rules.cooling_off
    if rule is None or application.papers_date is None:
        return None
    return application.papers_date + timedelta(rule.days - 1)


@transaction.atomic
def withdraw(application: Application, *, sent_date: date, on: date, by: User | None) -> Application:
    """Withdraws an application and tells the customer.

    Once supply has started, only cooling-off can withdraw it. Cooling-off counts on the day that the customer
    sent it. Before then, a contract that was ended to make way for it goes on as it was.
    """
    application = _fresh(application, Status.PENDING, Status.ACCEPTED, Status.STARTED)
    if not application.applied_date <= sent_date <= on:
        raise Refusal(msg("The day must be from {first} to {last}.", first=application.applied_date, last=on))
    last = cooling_off_last_date(application, Tariffs())
    is_cooling_off = last is not None and sent_date <= last
    if application.contract_id:
        if not is_cooling_off:
            raise Refusal(
                msg("Supply has started and cooling-off does not apply. Record a move-out instead.")
            )
        _cancel_supply(locked(application.contract_id), on=on, by=by)
    sitting = _displacing.displaced_by(application) if application.status == Status.ACCEPTED else None
    application.status = Status.COOLED_OFF if is_cooling_off else Status.WITHDRAWN
    application.withdrawn_date = sent_date
    application.save()
    if sitting:
        _displacing.follow(sitting, application, on=on, by=by)
    records.notice_of(application, "application_withdrawn", str(application.pk)).save()
    return application


def _cancel_supply(contract: Contract, *, on: date, by: User | None) -> None:
    """Ends a cooled-off contract so that it is never billed.

    Nothing is due for what was used before a cooling-off (特定商取引法第9条第5項).
    """
    check_not_succeeded(contract)
    if contract.invoiced_until:
        raise Refusal(msg("It is already invoiced. Record a move-out, and credit what was billed."))
    end = min(max(on, contract.start_date + DAY), contract.end_date or date.max)
    # Billing starts where the contract ends, so it never does.
    contract.end_date = contract.takeover_date = end
    contract.save()
    records.record(contract, Milestone.Kind.COOLED_OFF, effective=end, on=on, by=by)


@transaction.atomic
def start_supply(application: Application, *, start_date: date, on: date, by: User | None) -> Contract:
    """Creates the contract for an accepted application and tells the customer.

    `start_date` is the agreed day, or another if the operator moved it. A contract that was ended to make way
    for it then ends on that day.
    """
    application = _fresh(application, Status.ACCEPTED)
    sitting = _displacing.displaced_by(application) if start_date != application.start_date else None
    _move_start(application, start_date)
    if sitting:
        application.save()
        _displacing.follow(sitting, application, on=on, by=by)
    # Or its own days would count as promised to someone else.
    application.status = Status.STARTED
    application.save()
    shared: tuple[str, ...] = (
        "customer",
        "site_address",
        "start_date",
        "end_date",
        "reading_day",
        "payment_method",
    )
    shared += ("paper_bill", "previous_demand_kw", "plan", "particulars")
    contract = add_contract(
        ContractDetails(
            **{name: getattr(application, name) for name in shared},
            supply_point=application.supply_point.number,
            takeover_date=None,
        )
    )
    if application.term_months:
        contract.term_months = application.term_months
        contract.save()
    application.contract = contract
    application.save()
    started = records.record(contract, Milestone.Kind.STARTED, effective=start_date, on=on, by=by)
    records.announcement(started).save()
    return contract


def start_due_supplies(*, on: date) -> int:
    """Starts supply for every accepted application that is due, and returns how many started.

    One that cannot start stays accepted, and stops no other.
    """
    started = 0
    for application in Application.objects.filter(status=Status.ACCEPTED, start_date__lte=on).order_by("pk"):
        try:
            start_supply(application, start_date=application.start_date, on=on, by=None)
            started += 1
        except Refusal as refusal:
            logger.warning("Supply for application %s could not start: %s", application.pk, refusal)
    return started


def _stalled(*, on: date) -> QuerySet[Application]:
    """Returns the accepted applications that should have started, or that a contract will keep from it."""
    in_the_way = Contract.objects.filter(
        supply_point=OuterRef("supply_point"), start_date__lt=Coalesce(OuterRef("end_date"), date.max)
    ).filter(Q(end_date=None) | Q(end_date__gt=OuterRef("start_date")))
    return Application.objects.filter(Q(start_date__lt=on) | Exists(in_the_way), status=Status.ACCEPTED)


def _fresh(application: Application, *allowed: Status) -> Application:
    """Reads the application afresh, and refuses it unless its status is one of `allowed`.

    It takes the lock that keeps contracts from overlapping.
    """
    locks.take(Lock.CONTRACTS)
    stored = Application.objects.get(pk=application.pk)
    if stored.status not in allowed:
        raise Refusal(msg("The application is no longer at that stage."))
    return stored


def _move_start(application: Application, start: date) -> None:
    if (end := application.end_date) and end <= start:
        raise Refusal(
            msg("The contract ends on {end}, which is not after its start, {start}.", start=start, end=end)
        )
    application.start_date = start


def _decide(application: Application, status: Status, *, reason: str, on: date, by: User | None) -> None:
    application.status, application.reason = status, reason
    application.decided_date, application.decided_by = on, by
    application.save()


def _tell(application: Application, **facts: object) -> None:
    records.notice_of(application, f"application_{application.status}", str(application.pk), **facts).save()
