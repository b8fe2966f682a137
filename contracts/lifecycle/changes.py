"""A change of plan, size or prices from a day on. The bill for that period is split at it."""

from collections.abc import Iterator
from datetime import date

from django.db import transaction

from contracts.charges import cancelled_ids
from contracts.lifecycle import eligibility, records
from contracts.lifecycle.findings import Finding, enforce
from contracts.lifecycle.history import agreed_spans, rules_of
from contracts.lifecycle.sites import Take, take_of
from contracts.models import Agreement, Contract, Milestone, Plan
from contracts.operations import as_definition
from contracts.queries import Tariffs
from contracts.supply.guards import check_open_day, check_uninvoiced, locked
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
    if later := contract.agreements.filter(effective_date__gte=day).last():
        raise Refusal(msg("The change must come after the agreement of {date}.", date=later.effective_date))
    old = take_of(contract, day, tariffs)
    if old is None:
        raise Refusal(msg("The contract has no plan on {date}.", date=day))
    if (old.plan, old.particulars) == (plan, particulars):
        raise Refusal(msg("The plan, size and prices are the same as before."))
    rules, terms = rules_of(plan.pk, day, tariffs)
    if (rules.voltage, rules.is_unmetered) != (old.rules.voltage, old.rules.is_unmetered):
        raise Refusal(msg("Another voltage or kind of meter needs a new application."))
    for companion in contract.companions.exclude(end_date__lte=day):
        own = tariffs.plan_on(companion.plan_id, max(day, companion.start_date)).rules
        beside(rules, particulars, own, companion.particulars)

    new = Take(holder=contract, plan=plan, rules=rules, particulars=particulars, start_date=day)
    is_same_plan = plan == old.plan
    findings = [
        *eligibility.plan_findings(new, terms, tariffs, meets_requirement=meets_requirement or is_same_plan),
        *(() if is_same_plan else _leaving(contract, old, terms)),
    ]
    enforce(findings, exception=exception)
    agreement = contract.agreements.create(
        effective_date=day, plan=plan, definition=as_definition(particulars)
    )
    step = records.record(contract, Milestone.Kind.CHANGED, effective=day, on=on, by=by, reason=exception)
    records.announcement(
        step,
        plan=records.plan_text(plan, particulars, contract.customer.language),
        contract_date=contract.first_start_date,
    ).save()
    return agreement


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


@transaction.atomic
def withdraw_change(contract: Contract, *, on: date, by: User | None) -> None:
    """Withdraws the contract's last change of plan, size or prices, unless an invoice has followed it."""
    contract = locked(contract.pk)
    agreements = list(contract.agreements.all())
    if len(agreements) < 2:
        raise Refusal(msg("The contract has no change to withdraw."))
    day = agreements[-1].effective_date
    check_uninvoiced(contract, day)
    if contract.milestones.filter(kind=Milestone.Kind.RESETTLED, effective_date=day).exclude(
        charge__in=cancelled_ids(contract)
    ):
        raise Refusal(msg("Cancel its resettlement charge first."))
    agreements[-1].delete()
    step = records.record(contract, Milestone.Kind.CHANGE_WITHDRAWN, effective=day, on=on, by=by)
    records.announcement(step).save()
