"""What staff do about a notice: send it again, post it, or decide that it need not go."""

from datetime import date, datetime

from django.db import transaction
from django.db.models import Q, QuerySet

from contracts.models import Notice
from core import search
from core.messages import Refusal, msg
from core.models import User

PENDING = Q(sent_at=None, posted_date=None, withdrawn_at=None)
NO_WORKING_EMAIL = PENDING & (Q(search.equals("customer__email", "")) | Q(given_up_at__isnull=False))


@transaction.atomic
def send_again(notice: Notice, *, at: datetime | None) -> None:
    """Queues the notice again, with fresh attempts, to the customer's present address.

    If `at` is None, it stays out of the outbox.
    """
    notice = _locked(notice)
    if not (notice.context.get("to") or notice.customer.email):
        raise Refusal(msg("The customer has no email address. Enter one, or print the notice and post it."))
    check_not_withdrawn(notice)
    if notice.next_attempt_at and not notice.error:
        raise Refusal(msg("This notice is already waiting to be sent."))
    notice.resend_count += 1
    notice.next_attempt_at, notice.attempts, notice.error, notice.given_up_at = at, 0, "", None
    notice.save()


def check_not_withdrawn(notice: Notice) -> None:
    if notice.withdrawn_at:
        raise Refusal(msg("This notice was withdrawn, and is not to be sent."))


@transaction.atomic
def mark_posted(notice: Notice, *, on: date, by: User) -> None:
    notice = _locked(notice)
    check_not_withdrawn(notice)
    if notice.posted_date:
        raise Refusal(msg("This letter already went out on {date}.", date=notice.posted_date))
    mark_all_posted(Notice.objects.filter(pk=notice.pk), on=on, by=by)


def mark_all_posted(notices: QuerySet[Notice], *, on: date, by: User) -> int:
    """Marks the notices as sent by post, and returns how many it marked.

    They leave the outbox, so that none arrives months late when its customer gets an email address.
    """
    unposted = notices.filter(posted_date=None, withdrawn_at=None)
    return unposted.update(posted_date=on, posted_by=by, next_attempt_at=None)


def withdraw(notices: QuerySet[Notice], *, now: datetime) -> int:
    """Withdraws the notices that have not gone out, so that they never will. Returns how many."""
    return notices.filter(PENDING).update(withdrawn_at=now, next_attempt_at=None)


def _locked(notice: Notice) -> Notice:
    """Locks the notice and reads it afresh, waiting for any worker that is sending it."""
    return Notice.objects.select_for_update(no_key=True).get(pk=notice.pk)
