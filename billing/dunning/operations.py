"""Climbing the ladder. Each step is decided again under the customer's lock."""

from collections import Counter
from datetime import date

from django.db import transaction

from billing.dunning import queries
from billing.dunning.cases import Case, Kind
from billing.models import Invoice
from billing.models.dunning import DunningStep
from billing.payments.deposits import held_deposits, use_deposit
from billing.payments.locks import lock_customers
from billing.payments.queries import outstanding_on
from contracts.life.moving_out import end_contract
from contracts.life.records import notice_of
from contracts.supply.guards import locked
from core import db
from core.language import localize
from core.messages import Refusal, msg
from core.models import User


def advance(*, on: date) -> Counter[str]:
    """Takes at most one step for each contract, and counts them by kind. It never terminates."""
    found = queries.cases(on=on)
    customer_ids = {case.invoice.customer_id for case in found.values() if _due(case, on)} | {
        step.invoice.customer_id
        for step in queries.open_steps().select_related("invoice")
        if queries.is_overtaken(step, found, on=on)
    }
    return Counter(kind for pk in sorted(customer_ids) for kind in _advance_customer(pk, on))


@transaction.atomic
def _advance_customer(customer_id: int, on: date) -> list[str]:
    lock_customers([customer_id])
    withdraw_overtaken(customer_id, on=on)
    taken = []
    for case in queries.cases(on=on, customer_ids=[customer_id]).values():
        if kind := _due(case, on):
            taken.append(_take(case, kind, on).kind)
            if kind == Kind.DEPOSIT_USE:
                # It may have paid for their other contracts too.
                break
    return taken


def _due(case: Case, on: date) -> Kind | None:
    step = case.next_step(on)
    return step.kind if step and step.day == on and step.kind != Kind.TERMINATION else None


def _take(case: Case, kind: Kind, on: date) -> DunningStep:
    if kind != Kind.DEPOSIT_USE:
        named = case.day_to_name(on) if kind == Kind.TERMINATION_NOTICE else None
        return _record(case, kind, amount=case.amount, on=on, named=named)
    used = 0
    for deposit in held_deposits().filter(contract=case.invoice.contract_id, received_date__lte=on):
        if outstanding_on(case.invoice):
            used += use_deposit(deposit, on=on).used
    return _record(case, kind, amount=used, on=on)


def _record(
    case: Case, kind: Kind, *, amount: int, on: date, named: date | None = None, by: User | None = None
) -> DunningStep:
    letter = notice_of(
        case.invoice.contract,
        kind,
        "",
        amount=amount,
        numbers=[invoice.number for invoice in case.demanded],
        due_date=case.invoice.due_date,
        termination_date=named,
        article=case.ladder.article,
        deposit_days=case.ladder.deposit_days if case.can_use_deposit else None,
    )
    return DunningStep.objects.create(
        invoice=case.invoice,
        kind=kind,
        step_date=on,
        amount=amount,
        termination_date=named,
        approved_by=by,
        context=letter.context,
    )


def withdraw_overtaken(customer_id: int, *, on: date) -> None:
    """If the ladder goes on, it writes them afresh. The caller holds the customer's lock."""
    found = queries.cases(on=on, customer_ids=[customer_id])
    steps = queries.open_steps().filter(invoice__customer=customer_id)
    overtaken = [step.pk for step in steps if queries.is_overtaken(step, found, on=on)]
    DunningStep.objects.filter(pk__in=overtaken).update(withdrawn_date=on)


@transaction.atomic
def approve_termination(invoice: Invoice, *, on: date, by: User) -> DunningStep:
    """Ends the contract on that day. The bill run issues the final bill."""
    if not by.has_perm("billing.approve_termination"):
        raise Refusal(msg("You may not approve a termination."))
    db.lock("contracts")
    contract = locked(invoice.contract_id)
    lock_customers([invoice.customer_id])
    case = queries.cases(on=on, customer_ids=[invoice.customer_id]).get(invoice.pk)
    if case is None:
        raise Refusal(
            msg("Invoice {number} is paid, handed over or not the oldest overdue one.", number=invoice.number)
        )
    if case.stop:
        raise Refusal(msg("It cannot be terminated now: {cause}", cause=case.stop.label))
    if not case.awaits_approval(on):
        raise Refusal(msg("No termination notice that was sent in time allows termination today."))
    reason = localize(msg("Termination for non-payment"))
    end_contract(contract, end_date=on, reason=reason, on=on, by=by)
    return _record(case, Kind.TERMINATION, amount=case.amount, on=on, named=on, by=by)
