"""The outbox of sign-in events. It is sent together with the notices."""

from datetime import datetime

from django.conf import settings
from django.db.models import QuerySet
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import translation

from contracts.notices import Letter, Outbox
from core.models import Retailer
from portal.auth import _page_language as page_language
from portal.auth import links
from portal.auth.events import Kind
from portal.models.sign_ins import SignInEvent


def _waiting(now: datetime) -> QuerySet[SignInEvent]:
    return SignInEvent.objects.filter(next_attempt_at__lte=now).select_related("user")


def _write(event: SignInEvent, retailer: Retailer) -> Letter:
    customer = event.user.customers.order_by("number").first()
    context = {"event": event, "customer": customer, "retailer": retailer, "site_url": settings.KENSHIN_URL}
    language = customer.language if customer else None
    context["reset_link"] = page_language.link(reverse("account_reset_password"), language)
    if event.kind == Kind.INVITED:
        context["link"] = page_language.link(
            reverse("portal:invitation", args=[links.token(event)]), language
        )
    with translation.override(language or settings.LANGUAGE_CODE):
        subject, body = (
            render_to_string(f"mail/sign_in/{name}.txt", context) for name in ("subject", "body")
        )
    return Letter(event.email, subject, body)


OUTBOX = Outbox("sign-in", _waiting, _write)
