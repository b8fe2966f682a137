"""Sends what waits in the outbox."""

import smtplib
from collections import Counter
from datetime import datetime, timedelta
from email.utils import formataddr, parseaddr

from django.conf import settings
from django.core import mail
from django.core.mail.backends.base import BaseEmailBackend
from django.db import transaction
from django.db.models import QuerySet
from django.template.loader import render_to_string
from django.utils import translation

from contracts.models import Notice
from core.messages import Refusal, msg
from core.models import Retailer

_MOST_ATTEMPTS = 12


def waiting(now: datetime) -> QuerySet[Notice]:
    return Notice.objects.filter(next_attempt_at__lte=now).exclude(customer__email="")


def render(notice: Notice, retailer: Retailer) -> tuple[str, str]:
    """The subject and the body, in the customer's language."""
    context = {
        **notice.context,
        "customer": notice.customer,
        "retailer": retailer,
        "site_url": settings.KENSHIN_URL,
    }
    with translation.override(notice.customer.language):
        subject, body = (
            render_to_string(f"mail/{notice.kind}/{part}.txt", context) for part in ("subject", "body")
        )
    return _one_line(subject), body.strip() + "\n"


def send_waiting(*, now: datetime) -> Counter[str]:
    """Counts those `sent` and `failed`. With the mail server down, all of them stay as they are."""
    counts: Counter[str] = Counter()
    if not waiting(now).exists():
        return counts
    if not settings.KENSHIN_EMAIL_URL:
        raise Refusal(msg("Notices are waiting, but EMAIL_URL names no mail server."))
    retailer = Retailer.require()
    try:
        with mail.get_connection() as connection:
            while outcome := _send_next(connection, retailer, now):
                counts[outcome] += 1
    except OSError as error:
        raise Refusal(
            msg("The mail server could not be used, so the notices still wait: {cause}", cause=error)
        ) from None
    return counts


@transaction.atomic
def _send_next(connection: BaseEmailBackend, retailer: Retailer, now: datetime) -> str | None:
    """One notice a transaction: a crash can repeat at most the one that was being sent."""
    claim = waiting(now).select_related("customer").select_for_update(skip_locked=True, of=["self"])
    notice = claim.order_by("next_attempt_at").first()
    if notice is None:
        return None
    notice.attempts += 1
    try:
        _message(notice, retailer, connection).send()
    except (smtplib.SMTPRecipientsRefused, smtplib.SMTPDataError, ValueError) as error:
        retry_at = now + timedelta(minutes=2**notice.attempts)
        notice.error, notice.next_attempt_at = (
            str(error),
            retry_at if notice.attempts < _MOST_ATTEMPTS else None,
        )
    else:
        notice.error, notice.next_attempt_at = "", None
        notice.sent_at, notice.sent_to = now, notice.customer.email
    notice.save()
    return "sent" if notice.sent_at else "failed"


def _message(notice: Notice, retailer: Retailer, connection: BaseEmailBackend) -> mail.EmailMessage:
    subject, body = render(notice, retailer)
    name, address = parseaddr(settings.DEFAULT_FROM_EMAIL)
    return mail.EmailMessage(
        subject=subject,
        body=body,
        from_email=formataddr((name or _one_line(retailer.name), address)),
        to=[notice.customer.email],
        reply_to=[retailer.email] if retailer.email else [],
        # The same on a repeat, so that the mailbox can drop it.
        headers={
            "Message-ID": f"<notice-{notice.pk}.{notice.created_at:%Y%m%d%H%M%S}@{address.partition('@')[2]}>"
        },
        connection=connection,
    )


def _one_line(text: str) -> str:
    return " ".join(text.split())
