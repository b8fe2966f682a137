import base64
import re
import time
from datetime import timedelta

import pytest
import time_machine
from cryptography.hazmat.primitives.hashes import SHA1
from cryptography.hazmat.primitives.twofactor.totp import TOTP
from django.core import mail
from django.test import Client
from django.utils import timezone

from contracts.notices import send_waiting
from core.models import User
from tests.support import steps
from tests.support.portal import EMAIL, PASSWORD, document, with_password

LOGIN, SECOND_FACTOR, ENROL = "/accounts/login/", "/accounts/two-factor/", "/accounts/two-factor/on/"
RESET, REAUTHENTICATE = "/accounts/password/reset/", "/accounts/reauthenticate/"
STAFF = "staff@example.com"
NEW_PASSWORD = {"password1": "another long passphrase", "password2": "another long passphrase"}


def device():
    client = Client()
    client.cookies["django_language"] = "en"
    return client


def sign_in(email=EMAIL, code=None, **more):
    client = device()
    client.post(LOGIN, {"login": email, "password": PASSWORD, **more})
    if code:
        client.post(SECOND_FACTOR, {"code": code})
    return client


def is_signed_in(client):
    return client.get("/accounts/").status_code == 200


def code_of(key, seconds_ahead=0):
    """RFC 6238, by another library than the one that checks it."""
    app = TOTP(base64.b32decode(key.replace(" ", "")), 6, SHA1(), 30)
    return app.generate(time.time() + seconds_ahead).decode()


def enrol(client):
    """The app's key, and the recovery codes."""
    key = document(client.get(ENROL)).findtext(".//code")
    shown = document(client.post(ENROL, {"code": code_of(key)}, follow=True))
    return key, shown.xpath("//code/text()")


def enrolled_superuser():
    User.objects.create_superuser(STAFF, PASSWORD)
    client = sign_in(STAFF)
    enrol(client)
    return client


def delivered():
    """The mail that has gone out since the last call."""
    send_waiting(now=timezone.now() + timedelta(seconds=5))
    sent, mail.outbox[:] = mail.outbox[:], []
    return sent


def link_in(message):
    return re.search(r"http://[^/]+(/\S+)", message.body)[1]


def later(**span):
    return time_machine.travel(timezone.now() + timedelta(**span))


@pytest.fixture(autouse=True)
def as_in_production(settings):
    settings.KENSHIN_STAFF_NEED_TWO_FACTOR = True
    settings.KENSHIN_EMAIL_URL = "memorymail://"


@pytest.fixture
def imported(retailer):
    steps.add_contracts()


@pytest.fixture
def customer(imported):
    with_password()
