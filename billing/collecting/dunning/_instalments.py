"""Whether a customer keeps to an instalment plan. The caller holds the customer's lock."""

from datetime import date, timedelta
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet, Sum

from billing.collecting.dunning import queries
from billing.collecting.dunning._envelopes import withdraw
from billing.collecting.dunning._reporting_lag import last_day_heard_of
from billing.collecting.dunning.cases import Kind
from billing.models import Invoice
from billing.models.dunning import DunningPause, DunningSettings, DunningStep, Handover
from billing.models.payments import Payment
from billing.receivables._channels import handovers
from billing.receivables._channels.first_attempts import awaits_first_attempt
from billing.receivables.queries import awaiting_confirmation, standing_allocations
from core.messages import Message, msg
from core.periods import DAY

_LATEST_NEWS = timedelta(days=90)


def arrears(
    customer_id: int, *, due_by: date, paid_before: date | None = None, on: date | None = None
) -> int:
    """Returns the yen that the customer owes on invoices due by `due_by`.

    It leaves out money that is on its way, and bills that are handed over or wait for their first debit or
    charge. With `on`, it leaves out those that wait for a second debit too. With `paid_before`, payments from
    that day on count as not made.
    """
    ours = queries.unpaid([customer_id], on=on).filter(
        ~awaits_first_attempt(), is_handed_over=False, is_collecting=False
    )
    owed = int(sum(ours.filter(due_date__lte=due_by).values_list("outstanding", flat=True)))
    reported = awaiting_confirmation().filter(customer=customer_id).exclude(invoice__due_date__gt=due_by)
    if paid_before:
        reported = reported.filter(paid_date__lt=paid_before)
        owed += _total(
            standing_allocations().filter(
                customer=customer_id,
                invoice__in=Invoice.objects.filter(~handovers.is_handed_over(), customer=customer_id),
                invoice__due_date__lte=due_by,
                payment__paid_date__gte=paid_before,
                payment__is_retailers_delay=False,
            )
        )
    return max(0, owed - _total(reported))


def cause_to_end(plan: DunningPause, *, on: date) -> Message | None:
    settings = DunningSettings.current()
    if behind := _behind(plan, settings, on=on):
        return _fell_behind(behind)
    last_date = max((each.due_date for each in plan.instalments.all()), default=date.min)
    if last_date <= last_day_heard_of(on, settings.news_days) or (
        last_date < on and not arrears(plan.customer_id, due_by=on - DAY)
    ):
        return msg("The plan was completed.")
    return None


def ended_before_news(*, on: date) -> QuerySet[DunningPause]:
    """Returns the plans that ended for falling behind, before an earlier payment was known or moved.

    It leaves out those that staff have since overtaken with a new plan, a hand-over or a termination.
    """
    theirs, ended = Q(customer=OuterRef("customer")), OuterRef("ended_date")
    paid = Payment.objects.filter(theirs, paid_date__lt=ended, recorded_date__gte=ended, reversal=None)
    moved = standing_allocations().filter(theirs, payment__paid_date__lt=ended, allocation_date__gte=ended)
    plans = DunningPause.objects.filter(kind=DunningPause.Kind.INSTALMENTS)
    terminations = DunningStep.objects.filter(invoice__customer=OuterRef("customer"), kind=Kind.TERMINATION)
    return plans.filter(
        Exists(paid) | Exists(moved) | Exists(awaiting_confirmation().filter(theirs, paid_date__lt=ended)),
        ~Exists(plans.filter(theirs, pk__gt=OuterRef("pk"))),
        ~Exists(Handover.objects.filter(theirs, handed_date__gte=ended, recalled_date=None)),
        ~Exists(terminations.filter(step_date__gte=ended)),
        ended_date__gte=on - _LATEST_NEWS,
        end_cause__template=_fell_behind(0).key,
    )


def reinstate(customer_id: int, *, on: date) -> None:
    """Reinstates a plan that ended only because news of a payment came late, and has been kept since.

    The letters that its end brought are withdrawn, so that they count for nothing on the ladder.
    """
    for plan in ended_before_news(on=on).filter(customer=customer_id):
        ended, settings = plan.ended_date, DunningSettings.current()
        assert ended
        if _behind(plan, settings, on=ended, paid_before=ended) or _behind(plan, settings, on=on):
            continue
        DunningPause.objects.filter(pk=plan.pk).update(ended_date=None, end_cause=None)
        since = DunningStep.objects.filter(invoice__customer=customer_id, step_date__gte=ended)
        withdraw(since.exclude(kind=Kind.DEPOSIT_USE), on=on)


def _behind(
    plan: DunningPause, settings: DunningSettings, *, on: date, paid_before: date | None = None
) -> int:
    """Returns the yen by which the plan is known to be behind.

    Less than would be dunned, such as a bank's fee, counts as 0.
    """
    heard_of = last_day_heard_of(on, settings.news_days)
    to_come = sum(each.amount for each in plan.instalments.all() if each.due_date > heard_of)
    behind = arrears(plan.customer_id, due_by=heard_of, paid_before=paid_before, on=on) - to_come
    return behind if behind >= settings.least_to_dun else 0


def _fell_behind(amount: int) -> Message:
    return msg("Payments fell {amount} yen behind the plan.", amount=f"{amount:,}")


def _total(records: QuerySet[Any]) -> int:
    return int(records.aggregate(yen=Sum("amount", default=0))["yen"])
