"""Mail to the retailer before a client certificate expires."""

from datetime import datetime, timedelta

from django.conf import settings
from django.core import mail
from django.db import transaction
from django.urls import reverse
from django.utils import timezone, translation

from core.language import localize
from core.messages import Refusal, msg
from core.models import Retailer
from metering.fetching import queries
from metering.fetching.models import Operator

WARNING_DAYS = (queries.EXPIRY_NOTICE.days, 30, 14, 7, 1, 0)


def send_warnings(*, now: datetime) -> None:
    """Mails the retailer once as a certificate passes each of `WARNING_DAYS` before its expiry.

    A warning that cannot be sent stays due.
    """
    for pk in queries.expiring(now=now).values_list("pk", flat=True):
        with transaction.atomic():
            claim = queries.expiring(now=now).select_for_update(skip_locked=True, no_key=True)
            if operator := claim.filter(pk=pk).first():
                left = operator.certificate_expires_at - now
                days = min(days for days in WARNING_DAYS if left <= timedelta(days=days))
                if days != operator.warned_days:
                    _send(operator)
                    operator.warned_days = days
                    operator.save(update_fields=["warned_days"])


def _send(operator: Operator) -> None:
    recipient = Retailer.require().email
    if not recipient or not settings.KENSHIN_EMAIL_URL:
        raise Refusal(msg("A certificate warning is waiting. It needs EMAIL_URL and the retailer's email."))
    subject = msg(
        "Renew the client certificate for {operator} (valid until {date})",
        operator=" ".join(operator.name.split()),
        date=timezone.localdate(operator.certificate_expires_at),
    )
    advice = msg(
        "No readings can be fetched with an expired certificate. Upload its renewal here:\n{url}",
        url=settings.KENSHIN_URL + reverse("admin:metering_operator_change", args=[operator.pk]),
    )
    # The retailer's address has no language of its own, so the mail is in all of them.
    parts = []
    for language, _ in settings.LANGUAGES:
        with translation.override(language):
            parts += [localize(subject), localize(advice)]
    message = mail.EmailMessage(
        parts[0], "\n\n".join(parts), to=[recipient], headers={"Auto-Submitted": "auto-generated"}
    )
    try:
        message.send()
    except (OSError, ValueError) as error:
        raise Refusal(msg("A certificate warning could not be mailed: {cause}", cause=error)) from None
