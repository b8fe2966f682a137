import hmac
import json
import time

from django.conf import settings
from django.test import Client
from django.utils import translation

from billing.models.collections import Collection
from billing.payments.cards import charging, registration
from contracts import notices
from contracts.models import Notice
from core.models import Retailer
from tests.payments.support import checked, day


def type_card(stripe, invoice, **card):
    """Returns the hosted page's session, of which Kenshin has not heard yet."""
    registration.begin_registration(invoice.customer, done_url="/", back_url="/", language="ja")
    session = stripe.all("checkout.session")[-1]
    stripe.type_card(session, **card)
    return session


def register(stripe, invoice, **card):
    return registration.finish_registration(type_card(stripe, invoice, **card)["id"], on=day(stripe.today))


def run(stripe, on="2026-04-03"):
    """The schedule, on that day. Returns the outcome of every collection so far."""
    stripe.today = on
    checked(charging.charge_due(on=day(on)))
    return outcomes()


def outcomes():
    return list(Collection.objects.order_by("pk").values_list("outcome", flat=True))


def intent(stripe):
    return stripe.all("payment_intent")[-1]


def post_event(body, *, secret=None, age=0):
    signed_at = int(time.time()) - age
    key = (secret or settings.STRIPE_WEBHOOK_SECRET).encode()
    signature = hmac.new(key, f"{signed_at}.".encode() + body, "sha256").hexdigest()
    headers = {"Stripe-Signature": f"t={signed_at},v1={signature}"}
    client = Client(enforce_csrf_checks=True)
    with translation.override("en"):
        return client.post("/webhooks/stripe/", body, "application/json", headers=headers).status_code


def announce(subject, **signing):
    return post_event(json.dumps({"object": "event", "data": {"object": subject}}).encode(), **signing)


def mails(kind):
    found = list(Notice.objects.filter(kind=kind))
    for notice in found:
        notice.customer.language = "en"
    return [notices.render(notice, Retailer.require())[1] for notice in found]
