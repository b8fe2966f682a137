"""The link by which an applicant shows that an email address is theirs."""

import logging
from datetime import timedelta

from allauth.account.adapter import get_adapter
from django.conf import settings
from django.core import signing
from django.urls import reverse

from contracts.models import Application
from portal.auth import _page_language as page_language

logger = logging.getLogger(__name__)

_SALT = "portal.service.mailbox"
# The mail says "7 days".
_LIFE = timedelta(days=7)


def send_link(application: Application) -> bool:
    """Mails the applicant a confirmation link, and returns whether the mail server took it.

    Nothing that the applicant typed is in the mail.
    """
    cause = "EMAIL_URL names no mail server"
    if settings.KENSHIN_EMAIL_URL:
        path, key = reverse("portal:confirm_application"), signing.dumps(application.pk, salt=_SALT)
        try:
            context = {"url": page_language.link(path, application.customer.language, key=key)}
            get_adapter().send_mail("portal/service/confirm_email", application.unconfirmed_email, context)
            return True
        except (OSError, ValueError) as error:
            # Its text may hold the address.
            cause = type(error).__name__
    logger.warning("The link for application %s was not sent: %s", application.pk, cause)
    return False


def application_of(key: str) -> Application | None:
    """Returns the application that a link confirms, or None if the link can no longer be used."""
    try:
        pk = signing.loads(key, salt=_SALT, max_age=_LIFE)
    except signing.BadSignature:
        return None
    waiting = Application.objects.exclude(unconfirmed_email="")
    return waiting.select_related("customer", "plan", "supply_point").filter(pk=pk).first()
