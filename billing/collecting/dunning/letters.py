"""Getting letters to the customer, by mail or by post. One letter has the steps of all of their sites.

A letter enters the outbox only in the transaction that sends it, under the customer's lock.
So none can wait there while its debt is paid.
"""

from datetime import date, datetime

from django.db import transaction
from django.db.models import F
from django.utils import timezone

from billing.collecting.dunning import _envelopes, queries
from billing.collecting.dunning.operations import withdraw_overtaken
from billing.models.dunning import DunningStep
from billing.receivables.locks import lock_customers
from contracts import _redelivery, notices
from contracts.models import Notice
from core.messages import Refusal, msg
from core.models import User


def as_notice(step: DunningStep) -> Notice:
    """Returns the notice of the letter that has the step. It is unsaved until first mailed or posted."""
    if step.delivered_date and step.notice:
        return step.notice
    return _envelopes.notice_for(list(_envelopes.steps_with(step)) or [step])


def send_letters(*, now: datetime) -> int:
    """Mails the waiting letters, and returns how many were sent.

    If the mail server is down or throttles, it raises `Refusal` and the rest wait.
    """
    waiting = queries.undelivered().exclude(invoice__customer__email="").filter(notice__given_up_at=None)
    in_turn = waiting.order_by(F("notice__last_attempt_at").asc(nulls_first=True), "pk")
    letters = dict.fromkeys(map(_envelopes.key, in_turn.select_related("invoice")))
    if not letters:
        return 0
    sent, refusal, not_yet = 0, None, set()
    try:
        # A customer hears of a bill before any letter about it.
        notices.send_waiting(now=now)
    except Refusal as error:
        # The server may object to one notice alone, which must not stop everybody's letters.
        refusal, not_yet = error, set(notices.waiting(now).values_list("customer", flat=True))
    for letter in letters:
        if letter.customer_id not in not_yet:
            was_sent, own_refusal = _send(letter, now)
            if own_refusal:
                raise own_refusal
            sent += was_sent
    if refusal:
        raise refusal
    return sent


@transaction.atomic
def _send(letter: _envelopes.Key, now: datetime) -> tuple[bool, Refusal | None]:
    """Mails one letter, and returns whether it went and any refusal by the server.

    The refusal is returned and not raised, so that the note of it commits and others go first next time.
    """
    on, refusal = timezone.localdate(now), None
    lock_customers([letter.customer_id])
    withdraw_overtaken(letter.customer_id, on=on)
    steps = list(_envelopes.unsent(letter))
    if not steps:
        return False, None
    notice = _envelopes.notice_for(steps)
    notice.next_attempt_at, notice.given_up_at = now, None
    notice.save()
    try:
        notices.send_waiting(now=now, only=notice)
    except Refusal as error:
        refusal = error
    notice.refresh_from_db()
    notice.next_attempt_at = None
    _envelopes.enclose(steps, notice)
    if notice.sent_at:
        DunningStep.objects.filter(pk__in=[step.pk for step in steps]).update(delivered_date=on)
    return notice.sent_at is not None, refusal


def check_current(step: DunningStep, *, on: date) -> None:
    """Refuses a letter that is out of date. One that went out can always be printed again."""
    _current_steps(step, on)


def _current_steps(step: DunningStep, on: date) -> list[DunningStep]:
    """Returns the steps of its letter that are still current, and refuses if the step itself is not."""
    steps = list(_envelopes.steps_with(step))
    if step.delivered_date:
        return steps
    found = queries.cases(on=on, customer_ids=[step.invoice.customer_id])
    if queries.is_overtaken(step, found, on=on):
        raise Refusal(msg("This letter is out of date. Do not send it; a new one follows if it is needed."))
    return [each for each in steps if not queries.is_overtaken(each, found, on=on)]


def _to_print(step: DunningStep, *, on: date) -> Notice:
    """Returns the step's letter, without the sites that have paid since it was written."""
    return as_notice(step) if step.delivered_date else _envelopes.notice_for(_current_steps(step, on))


@transaction.atomic
def mark_posted(step: DunningStep, *, on: date, by: User) -> None:
    """Marks every step of the step's letter as posted.

    A caller may still go on to mark the letter's other steps, one by one, without being refused.
    """
    lock_customers([step.invoice.customer_id])
    was_unsent = not step.delivered_date
    step.refresh_from_db()
    if was_unsent and (step.delivered_date, step.posted_by_id) == (on, by.pk):
        return
    if step.delivered_date:
        raise Refusal(msg("This letter already went out on {date}.", date=step.delivered_date))
    steps = _current_steps(step, on)
    notice = _envelopes.notice_for(steps)
    notice.posted_date, notice.posted_by = on, by
    _envelopes.enclose(steps, notice)
    DunningStep.objects.filter(pk__in=[each.pk for each in steps]).update(delivered_date=on, posted_by=by)
    step.refresh_from_db()


@transaction.atomic
def _send_again(step: DunningStep, *, now: datetime) -> None:
    """Mails a copy of a letter that went out, while all that it asks for is owed.

    The copy moves no day of the ladder. A letter that failed is tried afresh in the next round of letters.
    """
    on = timezone.localdate(now)
    lock_customers([step.invoice.customer_id])
    step.refresh_from_db()
    steps, notice = _current_steps(step, on), as_notice(step)
    if not step.delivered_date:
        if step.notice is None or not step.notice.error:
            raise Refusal(msg("This letter has not failed by mail. It is still to be sent or posted."))
        _envelopes.enclose(list(_envelopes.steps_with(step)), notice)
        _redelivery.send_again(notice, at=None)
        return
    found = queries.cases(on=on, customer_ids=[step.invoice.customer_id])
    for each in steps:
        case = found.get(each.invoice_id)
        has_fallen = each.asks_for_payment and case and case.amount < each.amount
        if has_fallen or queries.is_overtaken(each, found, on=on):
            raise Refusal(
                msg("This letter is out of date. Do not send it; a new one follows if it is needed.")
            )
    _envelopes.enclose(steps, notice)
    _redelivery.send_again(notice, at=now)
