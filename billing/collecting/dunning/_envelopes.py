"""Which steps share a letter: a customer's steps of one day, however many sites they are for.

Terminations are approved at any hour, so they have a letter of their own.
"""

import hashlib
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from billing.collecting.dunning import queries
from billing.collecting.dunning.cases import Kind
from billing.models.dunning import DunningStep
from contracts.models import Notice

GRAVEST_FIRST = (Kind.TERMINATION, Kind.TERMINATION_NOTICE, Kind.DEPOSIT_USE, Kind.DEMAND, Kind.REMINDER)
NOTICE_KINDS = [f"dunning_{kind}" for kind in GRAVEST_FIRST]

_TERMINATION = Q(kind=Kind.TERMINATION)


class Key(NamedTuple):
    """Identifies a letter: it is the same for all of the letter's unsent steps."""

    customer_id: int
    step_date: date
    is_termination: bool


def key(step: DunningStep) -> Key:
    return Key(step.invoice.customer_id, step.step_date, step.kind == Kind.TERMINATION)


def unsent(letter: Key) -> QuerySet[DunningStep]:
    that_day = queries.undelivered().filter(invoice__customer=letter.customer_id, step_date=letter.step_date)
    return that_day.filter(_TERMINATION if letter.is_termination else ~_TERMINATION)


def is_first_in_its_letter() -> Q:
    """Returns a condition on unsent steps: no earlier step shares its letter."""
    earlier = queries.undelivered().filter(
        invoice__customer=OuterRef("invoice__customer"),
        step_date=OuterRef("step_date"),
        pk__lt=OuterRef("pk"),
    )
    return Q(_TERMINATION, ~Exists(earlier.filter(_TERMINATION))) | Q(
        ~_TERMINATION, ~Exists(earlier.exclude(_TERMINATION))
    )


def steps_with(step: DunningStep) -> QuerySet[DunningStep]:
    """Returns the steps in the same letter as this one, itself included."""
    if step.delivered_date and step.notice_id:
        steps = DunningStep.objects.filter(notice=step.notice_id, delivered_date=step.delivered_date)
    elif step.delivered_date or step.withdrawn_date:
        steps = DunningStep.objects.filter(pk=step.pk)
    else:
        steps = unsent(key(step))
    return steps.order_by("pk")


def notice_for(steps: Sequence[DunningStep]) -> Notice:
    """Returns the notice that is the letter of these steps.

    It is the stored one if this very letter was tried before, or else an unsaved one outside the outbox.
    """
    steps = sorted(steps, key=lambda step: (GRAVEST_FIRST.index(Kind(step.kind)), step.pk))
    first = steps[0]
    reference, context = f"{first.invoice.number}-{first.pk}", first.context
    if len(steps) > 1:
        # Other sites make another letter, which a mailbox must not drop as a repeat.
        reference += "-" + hashlib.sha256(str([step.pk for step in steps]).encode()).hexdigest()[:8]
        context = {
            "sites": [step.context | {"kind": step.kind} for step in steps],
            "amount": sum(step.amount for step in steps if step.kind != Kind.DEPOSIT_USE),
        }
    name = {"kind": f"dunning_{first.kind}", "reference": reference}
    return Notice.objects.filter(**name).first() or Notice(
        customer=first.invoice.customer, context=context, next_attempt_at=None, **name
    )


def enclose(steps: Sequence[DunningStep], notice: Notice) -> None:
    """Stores the notice as their letter, in place of any that was tried for them with other sites."""
    notice.withdrawn_at = None
    notice.save()
    former = {step.notice_id for step in steps if step.notice_id} - {notice.pk}
    DunningStep.objects.filter(pk__in=[step.pk for step in steps]).update(notice=notice)
    _withdraw_unsent(Notice.objects.filter(pk__in=former))


def withdraw(steps: QuerySet[DunningStep], *, on: date) -> None:
    """Withdraws the steps, and any notice of theirs that failed to go out.

    The other steps of that letter get a new notice.
    """
    standing = steps.filter(withdrawn_date=None)
    _withdraw_unsent(Notice.objects.filter(pk__in=standing.values("notice")))
    standing.update(withdrawn_date=on)


def _withdraw_unsent(notices: QuerySet[Notice]) -> None:
    notices.filter(sent_at=None, posted_date=None).update(withdrawn_at=timezone.now())
