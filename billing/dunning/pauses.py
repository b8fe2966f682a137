"""Disputes, instalment plans and protected customers."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction

from billing.dunning import queries
from billing.dunning.operations import withdraw_overtaken
from billing.models.dunning import DunningPause, Instalment
from billing.payments.locks import lock_customers
from billing.payments.operations import check_amount
from billing.payments.queries import awaiting_confirmation
from core.messages import Message, Refusal, msg
from core.models import User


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
    """It withdraws any termination notice. Instalments must add up to what is overdue."""
    lock_customers([customer_id])
    if queries.standing_pauses().filter(customer=customer_id, kind=kind).exists():
        raise Refusal(msg("The customer already has a pause of this kind."))
    if bool(instalments) != (kind == DunningPause.Kind.INSTALMENTS):
        raise Refusal(msg("An instalment plan needs instalments, and no other pause has them."))
    for day, amount in instalments:
        check_amount(amount)
        if day < on:
            raise Refusal(msg("An instalment cannot be due on {date}, in the past.", date=day))
    if instalments and sum(amount for _, amount in instalments) != (owed := _arrears(customer_id, on)):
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
    """Ends the plans that are complete, and those where more is overdue than the instalments to come."""
    plans = queries.standing_pauses().filter(kind=DunningPause.Kind.INSTALMENTS)
    for plan in plans.prefetch_related("instalments"):
        with transaction.atomic():
            lock_customers([plan.customer_id])
            to_come = sum(each.amount for each in plan.instalments.all() if each.due_date >= on)
            if (behind := _arrears(plan.customer_id, on) - to_come) > 0:
                _end(plan, msg("Payments fell {amount} yen behind the plan.", amount=f"{behind:,}"), on)
            elif not to_come:
                _end(plan, msg("The plan was completed."), on)


def _arrears(customer_id: int, on: date) -> int:
    """Less the money that is on its way."""
    overdue = queries.unpaid([customer_id]).filter(due_date__lt=on, is_handed_over=False, is_collecting=False)
    reported = awaiting_confirmation().filter(customer=customer_id).values_list("amount", flat=True)
    return max(0, int(sum(overdue.values_list("outstanding", flat=True))) - sum(reported))


def _end(paused: DunningPause, cause: Message, on: date, by: User | None = None) -> bool:
    standing = queries.standing_pauses().filter(pk=paused.pk)
    return bool(standing.update(ended_date=on, ended_by=by, end_cause=cause.to_json()))
