import hmac
import json
import time
from datetime import datetime

import time_machine
from django.conf import settings
from django.test import Client
from django.utils import translation

from billing.collecting.cards import charging, registration
from billing.collecting.tasks import collect_payments
from billing.models.collections import Collection
from contracts import notices
from contracts.models import Notice
from core.models import Retailer
from tests.support import files, steps
from tests.support.payments import checked, day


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


def at(on):
    return time_machine.travel(datetime.fromisoformat(f"{on}T10:00+09:00"))


def collect(stripe, on="2026-04-03"):
    """The whole hourly round, with its slips and dunning. Returns the outcome of every collection so far."""
    stripe.today = on
    with at(on):
        checked(collect_payments())
    return outcomes()


def card_payers(stripe, count):
    """Their February invoices, each like the `invoice` fixture's and with a card registered."""
    points = [f"04{number:020}" for number in range(1, count + 1)]
    steps.add_contracts(
        *(
            files.contract_row(
                customer_number=f"C{n}", email=f"c{n}@example.com", supply_point=point, payment_method="card"
            )
            for n, point in enumerate(points, 1)
        )
    )
    steps.add_plain_prices()
    steps.deliver("2026-02-10", *(files.point("2026-01-10", "2026-02-10", number=each) for each in points))
    invoices = steps.bill("2026-02-12")
    for invoice in invoices:
        register(stripe, invoice)
    return invoices


def told():
    """The kinds of the notices about collecting."""
    other = ["bill_ready", "bill_reissued", "card_registered"]
    return list(Notice.objects.exclude(kind__in=other).order_by("pk").values_list("kind", flat=True))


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
