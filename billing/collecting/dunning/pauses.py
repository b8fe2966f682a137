"""Disputes, instalment plans and protected customers."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction

from billing.collecting.dunning import _instalments, queries
from billing.collecting.dunning.operations import withdraw_overtaken
from billing.models.dunning import DunningPause, Instalment
from billing.receivables.locks import lock_customers
from billing.receivables.operations import check_amount
from core.messages import Message, Refusal, msg
from core.models import User
from core.periods import DAY


@transaction.atomic
def pause(
    customer_id: int,
    *,
    kind: DunningPause.Kind,
    reason: str,
    instalments: Sequence[tuple[date, int]] = (),
    on: date,
    by: User,
) -> DunningPause:
    """Pauses dunning for a customer, and withdraws any termination notice.

    Instalments must add up to what is overdue.
    """
    lock_customers([customer_id])
    if queries.standing_pauses().filter(customer=customer_id, kind=kind).exists():
        raise Refusal(msg("The customer already has a pause of this kind."))
    if bool(instalments) != (kind == DunningPause.Kind.INSTALMENTS):
        raise Refusal(msg("An instalment plan needs instalments, and no other pause has them."))
    for day, amount in instalments:
        check_amount(amount)
        if day < on:
            raise Refusal(msg("An instalment cannot be due on {date}, in the past.", date=day))
    owed = _instalments.arrears(customer_id, due_by=on - DAY)
    if instalments and sum(amount for _, amount in instalments) != owed:
        raise Refusal(msg("The instalments must add up to the {amount} yen overdue.", amount=f"{owed:,}"))
    made = DunningPause.objects.create(
        customer_id=customer_id, kind=kind, reason=reason, start_date=on, created_by=by
    )
    Instalment.objects.bulk_create(Instalment(pause=made, due_date=d, amount=a) for d, a in instalments)
    withdraw_overtaken(customer_id, on=on)
    return made


def end_pause(paused: DunningPause, *, reason: str, on: date, by: User) -> None:
    if not _end(paused, msg("Ended by staff: {reason}", reason=reason), on, by):
        raise Refusal(msg("This pause has already ended."))


def review_plans(*, on: date) -> None:
    """Ends plans that are complete or known to be behind, and restores those that late news has cleared."""
    for customer_id in _instalments.ended_before_news(on=on).values_list("customer", flat=True):
        with transaction.atomic():
            lock_customers([customer_id])
            _instalments.reinstate(customer_id, on=on)
    plans = queries.standing_pauses().filter(kind=DunningPause.Kind.INSTALMENTS)
    for plan in plans.prefetch_related("instalments"):
        with transaction.atomic():
            lock_customers([plan.customer_id])
            if cause := _instalments.cause_to_end(plan, on=on):
                _end(plan, cause, on)


def _end(paused: DunningPause, cause: Message, on: date, by: User | None = None) -> bool:
    standing = queries.standing_pauses().filter(pk=paused.pk)
    return bool(standing.update(ended_date=on, ended_by=by, end_cause=cause.to_json()))
