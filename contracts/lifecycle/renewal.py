"""Contracts with a term renew themselves. The customer is told before, and again afterwards."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.db import transaction

from contracts.lifecycle import records
from contracts.models import Contract, Milestone, Notice
from contracts.queries import Tariffs, in_force_on
from contracts.tariffs.lifecycle import Renewal
from core import db, locks
from core.locks import Lock
from core.periods import Period, months_later

_BATCH_SIZE = 2000
_KINDS = (Milestone.Kind.RENEWAL_ANNOUNCED, Milestone.Kind.RENEWED)

# How long a customer has to think, before the last day for giving notice.
_TIME_TO_DECIDE = timedelta(days=30)
# An anniversary older than this, on a contract that has had no renewal notice, is not announced.
_STALE = timedelta(days=60)


def rule_of(contract: Contract, day: date, tariffs: Tariffs) -> Renewal | None:
    day = max(day, contract.start_date)
    agreement = in_force_on(day, list(contract.agreements.all()))
    if agreement is None:
        return None
    plan = in_force_on(day, tariffs.plan_versions[agreement.plan_id])
    terms = in_force_on(day, tariffs.terms_versions[tariffs.plans[agreement.plan_id].terms_id])
    return terms.rules.renewal if plan and terms and not plan.rules.is_temporary else None


def term_on(contract: Contract, day: date, rule: Renewal) -> Period:
    """Returns the contract term that includes the day.

    Each term is counted from the first start, so that 29 February comes back in leap years.
    """
    first, months = contract.first_start_date, contract.term_months or rule.months
    passed = max((day.year - first.year) * 12 + day.month - first.month, 0) // months
    if passed and months_later(first, passed * months) > day:
        passed -= 1
    return Period(months_later(first, passed * months), months_later(first, (passed + 1) * months))


def notice_deadline(term: Period, rule: Renewal) -> date:
    return months_later(term.last_date, -rule.notice_months) - timedelta(rule.notice_days)


def renew_contracts(*, on: date) -> int:
    """Records and announces the renewals that are due, and returns how many notices it wrote.

    It is safe to repeat, and catches up after missed days.
    """
    tariffs = Tariffs()
    renewing = [
        pk for pk, versions in tariffs.terms_versions.items() if any(v.rules.renewal for v in versions)
    ]
    running = Contract.objects.filter(agreements__plan__terms__in=renewing, start_date__lte=on)
    ids = running.exclude(end_date__lte=on).order_by("pk").distinct().values_list("pk", flat=True)
    return sum(_renew(batch, on, tariffs) for batch in db.in_batches(list(ids), _BATCH_SIZE))


@transaction.atomic
def _renew(ids: list[int], on: date, tariffs: Tariffs) -> int:
    locks.take(Lock.RENEWALS)
    contracts = list(
        Contract.objects.filter(pk__in=ids)
        .select_related("customer", "supply_point")
        .prefetch_related("agreements")
    )
    told: dict[int, set[tuple[str, date]]] = {pk: set() for pk in ids}
    steps = Milestone.objects.filter(contract__in=ids, kind__in=_KINDS)
    for pk, kind, day in steps.values_list("contract", "kind", "effective_date"):
        told[pk].add((kind, day))
    due = [
        (Milestone(contract=contract, kind=kind, effective_date=term.start, recorded_date=on), term, deadline)
        for contract in contracts
        if (rule := rule_of(contract, on, tariffs))
        for kind, term, deadline in _due(contract, rule, on, is_known=bool(told[contract.pk]))
        if (kind, term.start) not in told[contract.pk]
    ]
    Milestone.objects.bulk_create(step for step, _, _ in due)
    Notice.objects.bulk_create(
        records.announcement(step, end_date=term.end, deadline_date=deadline) for step, term, deadline in due
    )
    return len(due)


def _due(
    contract: Contract, rule: Renewal, on: date, *, is_known: bool
) -> Iterator[tuple[Milestone.Kind, Period, date | None]]:
    term = term_on(contract, on, rule)
    # An anniversary before billing started here was the former system's to announce.
    is_ours = term.start > contract.first_start_date and term.start >= contract.billing_start_date
    if is_ours and (is_known or on - term.start <= _STALE):
        yield Milestone.Kind.RENEWED, term, None
    deadline = notice_deadline(term, rule)
    if on >= deadline - _TIME_TO_DECIDE and (contract.end_date or date.max) > term.end:
        following = term_on(contract, term.end, rule)
        yield Milestone.Kind.RENEWAL_ANNOUNCED, following, deadline if on <= deadline else None
