"""What staff have yet to tell the grid operator of customers' own steps.

A message waits whenever the day that the operator was given is not the day that now holds. So a withdrawal
or another day shows up whoever made it, and what is withdrawn before it is told needs no word.
"""

from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.db.models import Case, DateField, Exists, F, OuterRef, Q, QuerySet, Subquery, Value, When
from django.db.models.functions import Coalesce
from django.db.models.lookups import Exact, LessThan

from contracts.models import Agreement, Application, Contract, Milestone
from core.messages import Refusal, msg
from core.models import User
from portal.models.service import CustomerStep, OperatorMessage

Kind = CustomerStep.Kind

_SUPPLIED = (Application.Status.ACCEPTED, Application.Status.STARTED)


def with_day(messages: QuerySet[OperatorMessage]) -> QuerySet[Any]:
    """Annotates each message with `day`, the day on which it now takes effect.

    It is None if the step is withdrawn, is not yet accepted, or is a change that a move-out comes before.
    """
    # The step's contract may have gone on in other names since. They all share its first day.
    first_day = Coalesce("step__contract__inherited_start_date", "step__contract__start_date")
    its_own = Q(contract__supply_point=OuterRef("step__contract__supply_point")) & (
        Q(contract__start_date=OuterRef("first_day"))
        | Q(contract__inherited_start_date=OuterRef("first_day"))
    )
    names = Contract.objects.filter(
        Q(start_date=OuterRef("first_day")) | Q(inherited_start_date=OuterRef("first_day")),
        supply_point=OuterRef("step__contract__supply_point"),
    )
    end = Subquery(names.order_by("-start_date").values("end_date")[:1])
    messages = messages.alias(first_day=first_day).alias(end=end)
    since = Milestone.objects.filter(its_own, created_at__gt=OuterRef("step__created_at"))
    stays = Exists(since.filter(kind=Milestone.Kind.MOVE_OUT_WITHDRAWN))
    that_day = Q(effective_date=OuterRef("asked_date"))
    undone = Exists(since.filter(that_day, kind=Milestone.Kind.CHANGE_WITHDRAWN))
    changes = Exists(Agreement.objects.filter(its_own, that_day))
    is_supplied = LessThan(F("asked_date"), Coalesce(F("end"), Value(date.max)))
    day = Case(
        When(application__status__in=_SUPPLIED, then=F("application__start_date")),
        When(Q(~stays, step__kind=Kind.MOVE_OUT), then=F("end")),
        When(Q(changes, ~undone, is_supplied, step__kind=Kind.CHANGE), then=F("asked_date")),
        output_field=DateField(),
    )
    annotated: QuerySet[Any] = messages.annotate(day=day)
    return annotated


def to_tell() -> QuerySet[Any]:
    is_known = Exact(Coalesce("day", Value(date.min)), Coalesce("known_date", Value(date.min)))
    return with_day(OperatorMessage.objects.all()).exclude(is_known)


@transaction.atomic
def mark_told(message: OperatorMessage, *, day: date | None, now: datetime, by: User) -> None:
    """Records that the grid operator was told of `day`, or of a withdrawal if it is None.

    If that is already out of date, the message waits again.
    """
    message = OperatorMessage.objects.select_for_update().get(pk=message.pk)
    if message.known_date == day:
        raise Refusal(msg("There is nothing more to tell the operator about this."))
    message.known_date, message.told_at, message.told_by = day, now, by
    message.save()
