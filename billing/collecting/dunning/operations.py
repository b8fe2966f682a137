"""Takes the steps of the dunning ladder. Each step is decided again under the customer's lock."""

from collections import Counter
from datetime import date

from django.db import transaction
from django.db.models import prefetch_related_objects

from billing.collecting.dunning import _envelopes, _instalments, queries
from billing.collecting.dunning._reporting_lag import last_day_heard_of, news_is_awaited
from billing.collecting.dunning.cases import Case, Kind
from billing.models import Invoice
from billing.models.dunning import DunningSettings, DunningStep
from billing.receivables.deposits import held_deposits, use_deposit
from billing.receivables.locks import lock_customers
from billing.receivables.queries import awaiting_confirmation, outstanding_on
from contracts.lifecycle.moving_out import end_contract
from contracts.lifecycle.records import notice_of
from contracts.supply.guards import locked
from core import locks
from core.language import localize
from core.locks import Lock
from core.messages import Refusal, msg
from core.models import User


def advance(*, on: date) -> Counter[str]:
    """Takes at most one step for each contract, and counts them by kind. It never ends a contract."""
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
    ladder_steps = DunningStep.objects.filter(invoice__customer=customer_id).exclude(kind=Kind.TERMINATION)
    if ladder_steps.filter(step_date=on, withdrawn_date=None).exists():
        # The day's letter may be sent or printed already, so what has come up since waits for the next.
        return []
    found = queries.cases(on=on, customer_ids=[customer_id])
    secured = [case for case in found.values() if _due(case, on) == Kind.DEPOSIT_USE]
    spares_others = bool(secured) and _has_money_under_way(customer_id, on)
    steps = [step for case in secured if (step := _use_deposits(case, on, spares_others=spares_others))]
    if steps:
        # They may have paid for the customer's other contracts too.
        found = queries.cases(on=on, customer_ids=[customer_id])
    done = {step.invoice.contract_id for step in steps}
    due = [
        (case, kind)
        for case in found.values()
        if (kind := _due(case, on)) and kind != Kind.DEPOSIT_USE and case.invoice.contract_id not in done
    ]
    prefetch_related_objects([case.invoice.contract for case, _ in due], "supply_point", "customer")
    for case, kind in due:
        named = case.day_to_name(on) if kind == Kind.TERMINATION_NOTICE else None
        steps.append(_step(case, kind, amount=case.amount, on=on, named=named))
    steps.sort(key=lambda step: _envelopes.GRAVEST_FIRST.index(Kind(step.kind)))
    return [step.kind for step in DunningStep.objects.bulk_create(steps)]


def _due(case: Case, on: date) -> Kind | None:
    step = case.next_step(on)
    return step.kind if step and step.day == on and step.kind != Kind.TERMINATION else None


def _has_money_under_way(customer_id: int, on: date) -> bool:
    collecting = queries.unpaid([customer_id], on=on).filter(is_collecting=True)
    return collecting.exists() or awaiting_confirmation().filter(customer=customer_id).exists()


def _use_deposits(case: Case, on: date, *, spares_others: bool) -> DunningStep | None:
    """Pays the arrears from the contract's deposits, and returns the unsaved step.

    Returns None if another contract's deposit has paid them meanwhile. With `spares_others`, it pays only
    what was demanded, so that no other bill is paid twice.
    """
    held = held_deposits().filter(contract=case.invoice.contract_id, received_date__lte=on)
    used = 0
    for invoice in case.demanded if spares_others else [case.invoice]:
        for deposit in held.all():
            if outstanding_on(invoice):
                used += use_deposit(deposit, on=on, _only=invoice if spares_others else None).used
    return _step(case, Kind.DEPOSIT_USE, amount=used, on=on) if used else None


def _step(
    case: Case, kind: Kind, *, amount: int, on: date, named: date | None = None, by: User | None = None
) -> DunningStep:
    """Returns an unsaved step, with the context for its letter."""
    is_notice = kind == Kind.TERMINATION_NOTICE
    letter = notice_of(
        case.invoice.contract,
        kind,
        "",
        amount=amount,
        numbers=[invoice.number for invoice in case.demanded],
        due_date=case.invoice.due_date,
        termination_date=named,
        last_payment_date=last_day_heard_of(named, case.news_days) if named and is_notice else None,
        article=case.ladder.article,
        deposit_days=case.ladder.deposit_days if case.can_use_deposit else None,
    )
    return DunningStep(
        invoice=case.invoice,
        kind=kind,
        step_date=on,
        amount=amount,
        termination_date=named,
        approved_by=by,
        context=letter.context,
    )


def withdraw_overtaken(customer_id: int, *, on: date) -> None:
    """Withdraws the customer's unsent letters and termination notices that no longer hold.

    If the ladder goes on, it writes them afresh. The caller holds the customer's lock.
    """
    found = queries.cases(on=on, customer_ids=[customer_id])
    steps = queries.open_steps().filter(invoice__customer=customer_id).select_related("invoice")
    if overtaken := [step.pk for step in steps if queries.is_overtaken(step, found, on=on)]:
        _envelopes.withdraw(DunningStep.objects.filter(pk__in=overtaken), on=on)


@transaction.atomic
def approve_termination(invoice: Invoice, *, on: date, by: User) -> DunningStep:
    """Ends the contract on that day. The bill run issues the final bill."""
    if not by.has_perm("billing.approve_termination"):
        raise Refusal(msg("You may not approve a termination."))
    locks.take(Lock.CONTRACTS)
    contract = locked(invoice.contract_id)
    lock_customers([invoice.customer_id])
    _instalments.reinstate(invoice.customer_id, on=on)
    case = queries.cases(on=on, customer_ids=[invoice.customer_id]).get(invoice.pk)
    if case is None:
        raise Refusal(
            msg("Invoice {number} is paid, handed over or dunned with another one.", number=invoice.number)
        )
    if case.stop:
        raise Refusal(msg("It cannot be terminated now: {cause}", cause=case.stop.label))
    if not case.allows_termination:
        least = f"{DunningSettings.current().least_to_terminate:,}"
        raise Refusal(msg("Less is overdue than the {least} yen that a termination needs.", least=least))
    if not case.awaits_approval(on):
        coming, notice = case.next_step(on), case.last(Kind.TERMINATION_NOTICE)
        if coming and coming.kind == Kind.TERMINATION and notice and (notice.termination_date or on) <= on:
            raise Refusal(news_is_awaited(until=coming.day))
        raise Refusal(msg("No termination notice that was sent in time allows termination today."))
    reason = localize(msg("Termination for non-payment"))
    end_contract(contract, end_date=on, reason=reason, on=on, by=by)
    step = _step(case, Kind.TERMINATION, amount=case.amount, on=on, named=on, by=by)
    step.save()
    return step
