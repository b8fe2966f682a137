"""Notice of a move-out, and taking it back. The bill run issues the final bill."""

import uuid
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from django.db import transaction

from contracts.lifecycle import _ends, contacts, records
from contracts.lifecycle.findings import Finding, enforce
from contracts.lifecycle.history import check_not_succeeded, rules_on
from contracts.lifecycle.sites import take_of
from contracts.models import Contract
from contracts.models.lifecycle import ForwardingAddress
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
    forwarding: ForwardingAddress | None = None,
    on: date | None = None,
) -> Contract:
    """Records notice of a move-out, and ends the contract on the day that the terms allow.

    A second notice moves the day, or gives another `forwarding` address for the same day. `is_switch` is for
    notice that came through another retailer. `on` is today, if that is not `received_date`.
    """
    on = on or received_date
    if received_date > on:
        raise Refusal(
            msg("The notice cannot have been received on {date}, which is after today.", date=received_date)
        )
    locks.take(Lock.CONTRACTS)
    contract, tariffs = locked(contract.pk), Tariffs()
    check_not_succeeded(contract)
    booked, end = contract.end_date, requested_date
    is_repeated = booked == end and not _ends.is_displaced(contract)
    is_same_address = not forwarding or str(forwarding) == _ends.forwarding_text(contract)
    if _ends.is_closed(contract) or (is_repeated and is_same_address):
        raise Refusal(msg("The contract already ends on {date}.", date=booked))
    if booked and end >= booked:
        _check_may_last(contract, end, tariffs)
    elif rule := rules_on(contract, received_date, tariffs)[1].move_out:
        end = max(end, received_date + timedelta(0 if is_switch else rule.notice_days))
        end = min(end, booked or date.max)
        enforce(_short_notice(contract, rule, end, received_date, is_switch, tariffs), exception=exception)
    if forwarding:
        address = {"postal_code": forwarding.postal_code, "address": forwarding.address}
        ForwardingAddress.objects.update_or_create(contract=contract, defaults=address)
    if is_repeated:
        _confirm_again(contract)
    else:
        end_contract(contract, end_date=end, reason=exception, on=received_date, by=by)
    contacts.forward_due_addresses(on=on, contract=contract)
    return contract


@transaction.atomic
def _change_notice(
    contract: Contract, *, requested_date: date, forwarding: ForwardingAddress | None, **notice: Any
) -> Contract:
    """Gives notice from a form that showed any booked move-out, so an address left empty is dropped."""
    locks.take(Lock.CONTRACTS)
    contract = locked(contract.pk)
    is_dropped = not forwarding and ForwardingAddress.objects.filter(contract=contract).delete()[0]
    if is_dropped and requested_date == contract.end_date:
        _confirm_again(contract)
        return contract
    return give_notice(contract, requested_date=requested_date, forwarding=forwarding, **notice)


def _confirm_again(contract: Contract) -> None:
    """Tells the customer of a move-out whose forwarding address alone has changed."""
    facts = {"effective_date": contract.end_date, "forwarding": _ends.forwarding_text(contract)}
    records.notice_of(contract, "contract_move_out", uuid.uuid4().hex, **facts).save()


def _check_may_last(contract: Contract, end: date, tariffs: Tariffs) -> None:
    """Refuses a later move-out day that cannot be kept. It needs no fresh notice."""
    if (taken := _ends.next_start(contract)) and taken < end:
        raise Refusal(msg("The next customer takes this point from {date}.", date=taken))
    is_temporary = rules_on(contract, end, tariffs)[0].is_temporary
    if is_temporary and end >= months_later(contract.first_start_date, 12):
        raise Refusal(msg("Temporary supply needs a move-out day less than a year after its start."))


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
    _ends.set_end(contract, end_date, reason=reason, on=on, by=by, before={})


@transaction.atomic
def withdraw_notice(contract: Contract, *, on: date, by: User | None) -> None:
    locks.take(Lock.CONTRACTS)
    contract = locked(contract.pk)
    _check_may_go_on(contract)
    _ends.set_end(contract, None, on=on, by=by)


def _check_may_go_on(contract: Contract) -> None:
    """Refuses a contract whose move-out cannot be withdrawn."""
    check_not_succeeded(contract)
    if (end := contract.end_date) is None:
        raise Refusal(msg("The contract has no move-out to withdraw."))
    if _ends.has_final_bill(contract):
        check_uninvoiced(contract, end)
    if contract.takeover_date == end or rules_on(contract, end, Tariffs())[0].is_temporary:
        raise Refusal(msg("This contract cannot go on without an end. It needs a new application."))
    if taken := _ends.next_start(contract):
        raise Refusal(msg("The next customer takes this point from {date}.", date=taken))
