"""Old mobile addresses and smtps://, through a real SMTP server on 127.0.0.1."""

import contextlib
import email
import email.policy
import re

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import SMTP
from django.core.management import call_command
from django.urls import reverse

from config import _environment
from contracts.importing.operations import import_contracts
from contracts.models import Customer, Notice
from core.models import User
from portal.staff.base.markup import record_url
from tests.support import files, steps
from tests.support.admin import submit
from tests.support.debian import free_port
from tests.support.shared import shared
from tests.support.sign_in import LOGIN, NEW_PASSWORD, REAUTHENTICATE, RESET, device, is_signed_in
from tests.support.tls import certificate_for

OLD = "hana..ko.@docomo.example"
QUOTED = '"hana..ko."@docomo.example'


class StrictSMTP(SMTP):
    async def smtp_RCPT(self, arg):
        """As RFC 5321 has it: outside quotes, a dot stands between two other characters."""
        if re.search(r'<[^"]*\.[.@]', arg):
            return await self.push("553 5.1.3 Bad recipient address syntax")
        return await super().smtp_RCPT(arg)


class MailServer(Controller):
    def __init__(self, **options):
        super().__init__(self, hostname="127.0.0.1", port=free_port(), server_hostname="mail.test", **options)
        self.received = []

    def factory(self):
        return StrictSMTP(self, **self.SMTP_kwargs)

    async def handle_DATA(self, server, session, envelope):
        self.received.append(envelope)
        return "250 OK"

    def last_link(self):
        body = email.message_from_bytes(self.received[-1].content, policy=email.policy.default).get_content()
        return re.search(r"http://[^/]+(/\S+)", body)[1]


@pytest.fixture
def serve(retailer, settings):
    """Starts a server, and sets Kenshin up as EMAIL_URL would."""
    with contextlib.ExitStack() as running:

        def start(scheme="smtp", **options):
            server = MailServer(**options)
            server.start()
            running.callback(server.stop)
            settings.KENSHIN_EMAIL_URL = f"{scheme}://127.0.0.1:{server.port}"
            for name, value in _environment.mail_settings(settings.KENSHIN_EMAIL_URL).items():
                setattr(settings, name, value)
            return server

        yield start


def set_password(link):
    client = device()
    page = client.get(link, follow=True)
    client.post(page.request["PATH_INFO"], NEW_PASSWORD)


def signs_in(address):
    client = device()
    client.post(LOGIN, {"login": address, "password": NEW_PASSWORD["password1"]})
    return is_signed_in(client)


def test_an_old_mobile_address_gets_its_bill_is_invited_and_signs_in(serve):
    server = serve()
    steps.billed_customer(email=OLD)

    assert steps.command("send_notices").status == 0
    assert f"To: {QUOTED}\r\n".encode() in server.received[0].content
    assert Notice.objects.get().sent_to == OLD

    steps.command("invite", "--all")
    steps.command("send_notices")
    set_password(server.last_link())
    assert signs_in(OLD)
    assert [envelope.rcpt_tos for envelope in server.received] == [[OLD], [OLD]]


@pytest.mark.parametrize(
    "address", ["hanako.@docomo.example", "ha...nako@ezweb.example", "a.-.b..@au.example"]
)
def test_an_old_mobile_address_resets_its_password_and_changes_to_another(serve, address):
    server = serve()
    steps.add_contracts(files.contract_row(email=address))

    device().post(RESET, {"email": address})
    set_password(server.last_link())

    client = device()
    client.post(LOGIN, {"login": address, "password": NEW_PASSWORD["password1"]})
    client.post(REAUTHENTICATE, {"password": NEW_PASSWORD["password1"]})
    client.post(reverse("portal:change_email"), {"email": OLD})
    client.post(server.last_link(), follow=True)
    assert (Customer.objects.get().email, signs_in(OLD)) == (OLD, True)


def test_staff_can_enter_one_and_have_one(retailer, boss):
    steps.add_contracts()

    submit(boss, record_url(Customer.objects.get()), email=OLD)
    call_command("createsuperuser", "--noinput", "--email", "staff.@docomo.example", verbosity=0)

    assert Customer.objects.get().user.email == OLD
    assert User.objects.get(email="staff.@docomo.example").is_superuser


@pytest.mark.parametrize("address", [".a@docomo.example", "a.@docomo..example", "a. b@docomo.example", "a.."])
def test_other_malformed_addresses_are_still_refused(retailer, address):
    report = import_contracts(steps.upload(files.table([files.contract_row(email=address)])))

    assert "is not an email address" in steps.said(report)


def test_the_reported_file(retailer):
    assert steps.command("import_contracts", shared("inputs/old-mobile-email.csv")).status == 0
    assert Customer.objects.get().email == OLD


@pytest.mark.parametrize("scheme", ["smtps", "smtp+ssl", "smtp+tls"])
@pytest.mark.parametrize(
    ("host", "is_trusted", "count"),
    [("127.0.0.1", True, 1), ("127.0.0.1", False, 0), ("other.test", True, 0)],
)
def test_mail_goes_over_tls_to_a_verified_server(
    serve, tmp_path, monkeypatch, scheme, host, is_trusted, count
):
    certificate = certificate_for(host, tmp_path)
    if is_trusted:
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate.authority))
    server = serve(
        scheme, **{"tls_context" if scheme == "smtp+tls" else "ssl_context": certificate.server_context()}
    )
    steps.billed_customer(email=OLD)

    result = steps.command("send_notices")

    assert (len(server.received), "CERTIFICATE_VERIFY_FAILED" in result.err) == (count, not count)
