"""Arrears as they are now. A payment stops the ladder at once because nothing about it is stored."""

from collections import Counter, defaultdict
from collections.abc import Collection as Ids
from datetime import date
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

from billing.collecting.debits.queries import awaits_second_debit
from billing.collecting.dunning import _thresholds
from billing.collecting.dunning._reporting_lag import first_day_after_news, last_day_heard_of
from billing.collecting.dunning.cases import Case, Kind, Stop
from billing.models import Invoice
from billing.models.collections import Collection
from billing.models.dunning import DunningPause, DunningSettings, DunningStep
from billing.models.payments import DepositRelease
from billing.receivables._channels.first_attempts import awaits_first_attempt
from billing.receivables._channels.handovers import is_handed_over
from billing.receivables.deposits import held_deposits
from billing.receivables.queries import (
    awaiting_confirmation,
    awaits_older_collection,
    concerns_invoice,
    open_invoices,
    with_outstanding,
)
from contracts.models import TermsVersion


def unpaid(customer_ids: Ids[int] | None = None, *, on: date | None = None) -> QuerySet[Any]:
    """Returns the open invoices, oldest first, with `is_handed_over` and `is_collecting`.

    With `on`, one that is past due and still waits for our own debit day or charge is being collected too.
    """
    invoices = Invoice.objects.filter(Q() if customer_ids is None else Q(customer__in=customer_ids))
    attempts = Collection.objects.filter(outcome=Collection.Outcome.UNKNOWN)
    is_collecting = Q(concerns_invoice(attempts)) | Q(awaits_older_collection())
    if on:
        is_collecting |= Q(awaits_first_attempt() | awaits_second_debit(on=on), due_date__lt=on)
    marked: QuerySet[Any] = open_invoices(invoices).annotate(
        is_handed_over=is_handed_over(), is_collecting=is_collecting
    )
    return marked


def standing_pauses() -> QuerySet[DunningPause]:
    return DunningPause.objects.filter(ended_date__isnull=True)


def undelivered() -> QuerySet[DunningStep]:
    return DunningStep.objects.filter(delivered_date__isnull=True, withdrawn_date__isnull=True)


def cases(*, on: date, customer_ids: Ids[int] | None = None) -> dict[int, Case]:
    """Returns each contract's dunning case, by the id of the invoice that leads its arrears.

    It takes a fixed number of queries.
    """
    late = unpaid(customer_ids, on=on).filter(open__due_date__lt=on)
    overdue = list(late.select_related("contract").defer("inputs", "seller", "buyer"))
    customers = {invoice.customer_id for invoice in overdue}
    reported, reported_for_any = _reported(customers)
    paused = set(standing_pauses().filter(customer__in=customers).values_list("customer", flat=True))
    secured: Counter[int] = Counter()
    for contract_id, held in held_deposits().filter(received_date__lte=on).values_list("contract", "held"):
        secured[contract_id] += held
    settings = DunningSettings.current()
    heard_of = last_day_heard_of(on, settings.news_days)
    handed_over = {each.customer_id for each in overdue if each.is_handed_over}
    versions = TermsVersion.objects.in_bulk({invoice.terms_version_id for invoice in overdue})
    steps, by_contract = defaultdict(list), defaultdict(list)
    deposit_taken_back = set()
    for step in DunningStep.objects.filter(invoice__in=overdue).order_by("pk"):
        if not step.withdrawn_date:
            steps[step.invoice_id].append(step)
        elif step.kind == Kind.DEPOSIT_USE:
            deposit_taken_back.add(step.invoice_id)
    surely_owed: Counter[int] = Counter()
    all_heard_on: dict[int, date] = {}
    for invoice in overdue:
        invoice.is_collecting |= invoice.pk in reported
        if not invoice.is_handed_over:
            by_contract[invoice.contract_id].append(invoice)
        if invoice.due_date <= heard_of:
            surely_owed[invoice.customer_id] += invoice.outstanding
        else:
            heard_on = first_day_after_news(invoice.due_date, settings.news_days)
            all_heard_on[invoice.customer_id] = max(heard_on, all_heard_on.get(invoice.customer_id, on))
    found = {}
    for arrears in _thresholds.weigh(by_contract.values(), settings):
        leading, customer_id = arrears.leading, arrears.leading.customer_id
        terms = versions[leading.terms_version_id].rules
        is_reported = arrears.is_collecting and any(each.pk in reported for each in arrears.invoices)
        is_left_to_staff = customer_id in handed_over or leading.pk in deposit_taken_back
        stops = {
            Stop.REPORTED: is_reported or customer_id in reported_for_any,
            Stop.PAUSED: customer_id in paused,
            Stop.COLLECTING: arrears.is_collecting,
            Stop.SMALL: arrears.since is None,
        }
        has_deposit_to_spare = secured[leading.contract_id] > surely_owed[customer_id]
        found[leading.pk] = Case(
            invoice=leading,
            demanded=[i for i in arrears.invoices if not i.is_collecting and i.due_date <= heard_of],
            steps=steps[leading.pk],
            stop=next((stop for stop, applies in stops.items() if applies), None),
            can_use_deposit=leading.contract_id in secured and not is_left_to_staff,
            ladder=terms.dunning,
            calendar=terms.due_dates.closed_days.calendar,
            news_days=settings.news_days,
            since=arrears.since or date.min,
            allows_termination=arrears.allows_termination,
            deposit_not_before=all_heard_on.get(customer_id, on) if has_deposit_to_spare else on,
        )
    return found


def _reported(customer_ids: Ids[int]) -> tuple[set[int], set[int]]:
    """Returns the invoices reported paid, and the customers whose reported money could pay any other."""
    reports = list(awaiting_confirmation().filter(customer__in=customer_ids))
    named = Invoice.objects.filter(pk__in=[each.invoice_id for each in reports if each.invoice_id])
    left = dict(with_outstanding(named).values_list("pk", "outstanding"))
    customers: set[Any] = set()
    for report in reports:
        if report.invoice_id:
            left[report.invoice_id] -= report.amount
        if not report.invoice_id or left[report.invoice_id] < 0:
            customers.add(report.customer_id)
    return set(left), customers


def awaiting_approval(*, on: date) -> list[Case]:
    named = open_steps().filter(termination_date__lte=on).values_list("invoice__customer", flat=True)
    return [case for case in cases(on=on, customer_ids=set(named)).values() if case.awaits_approval(on)]


def open_steps() -> QuerySet[DunningStep]:
    """Returns the steps that events can overtake.

    They are unsent letters, except that of a termination, and termination notices not yet acted on.
    """
    terminated = DunningStep.objects.filter(
        invoice=OuterRef("invoice"), kind=Kind.TERMINATION, pk__gt=OuterRef("pk")
    )
    return DunningStep.objects.filter(
        Q(kind__in=[Kind.REMINDER, Kind.DEMAND, Kind.DEPOSIT_USE], delivered_date__isnull=True)
        | Q(~Exists(terminated), kind=Kind.TERMINATION_NOTICE, termination_date__isnull=False),
        withdrawn_date__isnull=True,
    )


def is_overtaken(step: DunningStep, found: dict[int, Case], *, on: date) -> bool:
    if step.kind == Kind.DEPOSIT_USE:
        return _was_taken_back(step)
    case = found.get(step.invoice_id)
    return step.asks_for_payment and not (case and case.holds(step, on))


def _was_taken_back(step: DunningStep) -> bool:
    """Returns whether staff have reversed any of that use of a deposit."""
    that_day = DepositRelease.objects.filter(
        deposit__contract=step.invoice.contract_id, release_date=step.step_date, reversal__isnull=True
    )
    return sum(that_day.values_list("used", flat=True)) < step.amount
