"""Fixtures that any test may ask for."""

import threading

import pytest

from core.models import User
from tests.support import bank, steps
from tests.support.admin import signed_in
from tests.support.fetching import OperatorServer
from tests.support.stripe_stand_in import Stripe


@pytest.fixture
def boss(db):
    """A superuser's client, in English."""
    return signed_in(User.objects.create_superuser("boss@example.com"))


@pytest.fixture
def february(retailer):
    """The default customer's first invoice; see `tests.support.payments`."""
    return steps.billed_customer()


@pytest.fixture
def debited(february):
    """February's invoice, with the bank set up and a mandate."""
    bank.set_up_bank()
    bank.register(february)
    return february


@pytest.fixture
def stripe(settings, monkeypatch):
    """The only place where tests get keys, and so always with a loopback address."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Stripe() as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        settings.STRIPE_API_URL = server.url
        settings.STRIPE_SECRET_KEY, settings.STRIPE_WEBHOOK_SECRET = "sk_test_made_up", "whsec_made_up"
        yield server
        server.closing.set()
        server.shutdown()


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with OperatorServer() as running:
        yield running
