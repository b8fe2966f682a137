"""Notice of a move-out, and taking it back. The bill run issues the final bill."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.db import transaction

from contracts.lifecycle import records
from contracts.lifecycle.findings import Finding, enforce
from contracts.lifecycle.history import check_not_succeeded, rules_on
from contracts.lifecycle.sites import take_of
from contracts.models import Application, Contract, Milestone
from contracts.models.lifecycle import ForwardingAddress
from contracts.operations import check_dates
from contracts.queries import Tariffs
from contracts.supply.guards import check_uninvoiced, locked
from contracts.tariffs.lifecycle import MoveOut
from core import locks
from core.locks import Lock
from core.messages import Refusal, msg
from core.models import User
from core.periods import months_later


@transaction.atomic
def give_notice(
    contract: Contract,
    *,
    requested_date: date,
    received_date: date,
    is_switch: bool = False,
    exception: str = "",
    by: User | None,
) -> Contract:
    """Records notice of a move-out, and ends the contract on the day that the terms allow.

    `is_switch` is for notice that came through another retailer.
    """
    locks.take(Lock.CONTRACTS)
    contract, tariffs = locked(contract.pk), Tariffs()
    check_not_succeeded(contract)
    if contract.end_date and contract.end_date <= max(requested_date, contract.unbilled_from):
        raise Refusal(msg("The contract already ends on {date}.", date=contract.end_date))
    end = requested_date
    if rule := rules_on(contract, received_date, tariffs)[1].move_out:
        end = max(end, received_date + timedelta(0 if is_switch else rule.notice_days))
        end = min(end, contract.end_date or date.max)
        enforce(_short_notice(contract, rule, end, received_date, is_switch, tariffs), exception=exception)
    end_contract(contract, end_date=end, reason=exception, on=received_date, by=by)
    return contract


def _short_notice(
    contract: Contract, rule: MoveOut, end: date, received: date, is_switch: bool, tariffs: Tariffs
) -> Iterator[Finding]:
    earliest = months_later(received, rule.notice_months)
    if end >= earliest:
        return
    if is_switch and rule.switch_exempt_under_kw and (take := take_of(contract, received, tariffs)):
        kw = take.kw()
        if kw is not None and kw < rule.switch_exempt_under_kw:
            return
    cause = msg(
        "The terms ask for {months} months' notice, which ends on {date}.",
        months=rule.notice_months,
        date=earliest,
    )
    yield Finding(cause, rule.article, is_waivable=True)


def end_contract(contract: Contract, *, end_date: date, reason: str, on: date, by: User | None) -> None:
    """Ends the contract and tells the customer, applying no notice rule.

    The caller holds the contract's lock.
    """
    contract.end_date = end_date
    check_dates(contract)
    contract.save()
    step = records.record(contract, Milestone.Kind.MOVE_OUT, effective=end_date, on=on, by=by, reason=reason)
    records.announcement(step).save()


@transaction.atomic
def withdraw_notice(contract: Contract, *, on: date, by: User | None) -> None:
    locks.take(Lock.CONTRACTS)
    contract = locked(contract.pk)
    check_not_succeeded(contract)
    if (end := contract.end_date) is None:
        raise Refusal(msg("The contract has no move-out to withdraw."))
    check_uninvoiced(contract, end)
    if contract.takeover_date == end or rules_on(contract, end, Tariffs())[0].is_temporary:
        raise Refusal(msg("This contract cannot go on without an end. It needs a new application."))
    point = contract.supply_point
    following = [
        *point.contracts.filter(start_date__gte=end).values_list("start_date", flat=True),
        *point.applications.filter(status=Application.Status.ACCEPTED).values_list("start_date", flat=True),
    ]
    if following:
        raise Refusal(msg("The next customer takes this point from {date}.", date=min(following)))
    contract.end_date = None
    contract.save()
    ForwardingAddress.objects.filter(contract=contract).delete()
    step = records.record(contract, Milestone.Kind.MOVE_OUT_WITHDRAWN, effective=end, on=on, by=by)
    records.announcement(step).save()
