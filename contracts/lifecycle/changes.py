"""A change of plan, size or prices from a day on. The bill for that period is split at it."""

from collections.abc import Iterator
from datetime import date

from django.db import transaction

from contracts.charges import cancelled_ids
from contracts.lifecycle import eligibility, records
from contracts.lifecycle._later_changes import Deal, carried
from contracts.lifecycle.findings import Finding, enforce
from contracts.lifecycle.history import agreed_spans, lineage, rules_of
from contracts.lifecycle.sites import Take, take_of
from contracts.models import Agreement, Contract, Milestone, Plan
from contracts.operations import as_definition
from contracts.queries import Tariffs
from contracts.supply.guards import check_open_day, check_uninvoiced, is_invoiced, locked
from contracts.tariffs.companions import beside
from contracts.tariffs.particulars import Particulars
from contracts.tariffs.terms import Terms
from core import locks
from core.locks import Lock
from core.messages import Refusal, msg
from core.models import User
from core.periods import months_later


@transaction.atomic
def change_agreement(
    contract: Contract,
    *,
    plan: Plan,
    particulars: Particulars,
    effective_date: date,
    meets_requirement: bool = False,
    exception: str = "",
    on: date,
    by: User | None,
) -> Agreement:
    locks.take(Lock.CONTRACTS)
    contract, tariffs, day = locked(contract.pk), Tariffs(), effective_date
    check_open_day(contract, day)
    if day < contract.billing_start_date:
        raise Refusal(msg("The days before {date} were billed elsewhere.", date=contract.billing_start_date))
    if day == contract.start_date:
        raise Refusal(msg("The change must come after the agreement of {date}.", date=day))
    if contract.agreements.filter(effective_date=day).exists():
        raise Refusal(msg("A change already starts on {date}. To make another, withdraw it first.", date=day))
    old = take_of(contract, day, tariffs)
    if old is None:
        raise Refusal(msg("The contract has no plan on {date}.", date=day))
    if (old.plan, old.particulars) == (plan, particulars):
        raise Refusal(msg("The plan, size and prices are the same as before."))
    new = Deal(plan.pk, particulars)
    enforce(_findings(old, new, tariffs, meets_requirement=meets_requirement), exception=exception)
    agreement = contract.agreements.create(
        effective_date=day, plan=plan, definition=as_definition(particulars)
    )
    step = records.record(contract, Milestone.Kind.CHANGED, effective=day, on=on, by=by, reason=exception)
    records.announcement(
        step,
        plan=records.plan_text(plan, particulars, contract.customer.language),
        contract_date=contract.first_start_date,
    ).save()
    _carry_on(step, was=Deal(old.plan.pk, old.particulars), now=new, tariffs=tariffs)
    return agreement


def _findings(old: Take, new: Deal, tariffs: Tariffs, *, meets_requirement: bool) -> list[Finding]:
    """Returns what stands in the way of a change on the day that `old` starts, or refuses it outright."""
    contract, day, plan = old.holder, old.start_date, tariffs.plans[new.plan_id]
    assert isinstance(contract, Contract)
    rules, terms = rules_of(plan.pk, day, tariffs)
    if (rules.voltage, rules.is_unmetered) != (old.rules.voltage, old.rules.is_unmetered):
        raise Refusal(msg("Another voltage or kind of meter needs a new application."))
    for companion in contract.companions.exclude(end_date__lte=day):
        own = tariffs.plan_on(companion.plan_id, max(day, companion.start_date)).rules
        beside(rules, new.particulars, own, companion.particulars)
    take = Take(holder=contract, plan=plan, rules=rules, particulars=new.particulars, start_date=day)
    is_same_plan = plan == old.plan
    return [
        *eligibility.plan_findings(take, terms, tariffs, meets_requirement=meets_requirement or is_same_plan),
        *(() if is_same_plan else _leaving(contract, old, terms)),
    ]


def _carry_on(step: Milestone, *, was: Deal, now: Deal, tariffs: Tariffs) -> None:
    """Fits the later changes to a step that put `now` in the place of `was`, and tells the customer of each.

    One that cannot be fitted refuses the step, unless it has lapsed: then it is withdrawn.
    """
    contract = step.contract
    for later in contract.agreements.filter(effective_date__gt=step.effective_date):
        if was == now:
            return
        day, booked = later.effective_date, Deal.of(later)
        has_lapsed = day >= (contract.end_date or date.max)
        fitted = carried(booked, was=was, now=now)
        if fitted is None or not _may_follow(step, day, now, fitted, tariffs):
            if not has_lapsed:
                raise Refusal(msg("It clashes with the change on {date}. Withdraw that one first.", date=day))
            later.delete()
            _record_withdrawal(contract, day, on=step.recorded_date, by=step.created_by)
            was = booked
            continue
        if fitted != booked:
            later.plan, later.definition = tariffs.plans[fitted.plan_id], as_definition(fitted.particulars)
            later.save()
            if not has_lapsed:
                plan = records.plan_text(later.plan, fitted.particulars, contract.customer.language)
                reference = f"{contract.pk}-{step.pk}-{day}"
                records.notice_of(
                    contract, "contract_changed", reference, effective_date=day, plan=plan
                ).save()
        was, now = booked, fitted


def _may_follow(step: Milestone, day: date, before: Deal, later: Deal, tariffs: Tariffs) -> bool:
    """Returns whether the terms allow a booked change after the step. Its own exceptions stand."""
    contract, rules = step.contract, rules_of(before.plan_id, day, tariffs)[0]
    plan = tariffs.plans[before.plan_id]
    old = Take(holder=contract, plan=plan, rules=rules, particulars=before.particulars, start_date=day)
    try:
        found = _findings(old, later, tariffs, meets_requirement=True)
    except Refusal:
        return False
    own = _booking(contract, day)
    is_excepted = step.reason or (own and own.reason)
    return all(each.is_waivable and is_excepted for each in found)


def _booking(contract: Contract, day: date) -> Milestone | None:
    """Returns the step that booked the change on that day, under any name."""
    steps = Milestone.objects.filter(contract__in=lineage(contract), kind=Milestone.Kind.CHANGED)
    return steps.filter(effective_date=day).order_by("pk").last()


def lock_in_findings(contract: Contract, old: Take) -> Iterator[Finding]:
    """Yields a finding if a lock-in forbids leaving the plan on the day that `old` starts."""
    day = old.start_date
    if lock_in := old.rules.conditions and old.rules.conditions.lock_in:
        since = day
        for days, agreement in reversed(list(agreed_spans(contract))):
            if agreement.plan_id != old.plan.pk:
                break
            since = days.start
        if day < (free := months_later(since, lock_in.months)):
            cause = msg("The plan {plan} cannot be left before {date}.", plan=old.plan.code, date=free)
            yield Finding(cause, lock_in.article, is_waivable=True)


def _leaving(contract: Contract, old: Take, terms: Terms) -> Iterator[Finding]:
    yield from lock_in_findings(contract, old)
    day = old.start_date
    next_start = eligibility.next_reading_day(day, contract.reading_day)
    if terms.plan_change_article and day not in (next_start, contract.invoiced_until):
        cause = msg("A change of plan starts with a period; the next starts on {date}.", date=next_start)
        yield Finding(cause, terms.plan_change_article, is_waivable=True)


def _withdrawable(contract: Contract) -> list[Agreement]:
    """Returns the changes that no invoice has followed, oldest first."""
    return [each for each in _changes(contract) if not is_invoiced(contract, each.effective_date)]


def _changes(contract: Contract) -> list[Agreement]:
    """Returns the agreements that changed something. A successor's first may be one."""
    agreements = list(contract.agreements.select_related("plan"))
    inherited = contract.predecessor.agreements.last() if contract.predecessor else None
    starts_with_one = inherited and agreements and Deal.of(inherited) != Deal.of(agreements[0])
    return agreements if starts_with_one else agreements[1:]


@transaction.atomic
def withdraw_change(contract: Contract, *, on: date, by: User | None, day: date | None = None) -> None:
    """Withdraws the change of plan, size or prices on that day, or else the last, until it is invoiced."""
    locks.take(Lock.CONTRACTS)
    contract = locked(contract.pk)
    chosen = [each for each in _changes(contract) if day in (None, each.effective_date)]
    if not chosen:
        raise Refusal(msg("The contract has no change to withdraw."))
    change = chosen[-1]
    day, withdrawn = change.effective_date, Deal.of(change)
    check_uninvoiced(contract, day)
    if contract.milestones.filter(kind=Milestone.Kind.RESETTLED, effective_date=day).exclude(
        charge__in=cancelled_ids(contract)
    ):
        raise Refusal(msg("Cancel its resettlement charge first."))
    earlier = Agreement.objects.filter(contract__in=lineage(contract), effective_date__lt=day).last()
    assert earlier
    if earlier.contract_id == contract.pk:
        change.delete()
    else:
        change.plan, change.definition = earlier.plan, earlier.definition
        change.save()
    step = _record_withdrawal(contract, day, on=on, by=by)
    _carry_on(step, was=withdrawn, now=Deal.of(earlier), tariffs=Tariffs())


def _record_withdrawal(contract: Contract, day: date, *, on: date, by: User | None) -> Milestone:
    step = records.record(contract, Milestone.Kind.CHANGE_WITHDRAWN, effective=day, on=on, by=by)
    records.announcement(step).save()
    return step
