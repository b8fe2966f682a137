"""Setting an operator up in the admin, keeping its key secret, and renewing it in time."""

import socket
from datetime import UTC, datetime, timedelta

import pytest
import time_machine
from django.core import serializers
from django.core.files.uploadedfile import SimpleUploadedFile

from core import encryption
from core.messages import Refusal
from core.models import User
from metering.fetching import expiry, operations, queries
from metering.fetching.models import Operator
from portal.staff.base.markup import list_url, record_url
from tests.support import steps
from tests.support.admin import signed_in, staff_with, submit, text_of
from tests.support.fetching import CA, NOW, PASSWORD, add_operator, client_p12, delivery

NEW = f"{list_url(Operator)}new/"
EXPIRY = datetime(2026, 6, 1, tzinfo=UTC)


def filled(server, **changes):
    given = {"certificate": client_p12(), "authorities": CA.cert_pem.bytes(), "password": PASSWORD}
    given |= {"name": "Chubu", "url": f"{server.url}/"} | changes
    return {k: SimpleUploadedFile("file", v) if isinstance(v, bytes) else v for k, v in given.items()}


@time_machine.travel(NOW)
def test_staff_add_an_operator_edit_it_and_fetch_now(db, server):
    client = staff_with("view_operator", "add_operator", "change_operator", "view_importedfile")
    name = server.offer(*delivery())

    assert "Not fetched yet" in text_of(client.post(NEW, filled(server, is_active="on"), follow=True))
    operator = Operator.objects.get()
    submit(client, record_url(operator, "edit"), name="Chubu, monthly")
    operations.fetch(operator.pk, now=NOW)
    assert not queries.due(now=NOW + timedelta(minutes=10))
    page = submit(client, record_url(operator, "fetch_now"))

    assert list(queries.due(now=NOW + timedelta(minutes=10))) == [operator]
    for fact in ("Chubu, monthly", "Working", "CN=Fictional retailer", f"{name} Imported"):
        assert fact in text_of(page)
    stored = serializers.serialize("json", [*Operator.objects.all(), *Operator.pgh_event_model.objects.all()])
    key_line = encryption.decrypt(operator.encrypted_certificate).decode().splitlines()[1]
    for secret in ("open sesame", key_line):
        assert secret not in stored + page.text + client.get(record_url(operator, "edit")).text


def test_the_form_names_what_is_wrong_and_never_echoes_the_password(db, server):
    client = staff_with("view_operator", "add_operator")
    add_operator(server.url, "Taken")

    for change, cause in [
        ({"password": "open sesame"}, "The password is wrong"),
        ({"certificate": b"junk"}, "not a PKCS#12 file"),
        ({"certificate": client_p12(not_after=datetime(2020, 1, 1, tzinfo=UTC))}, "expired on 2020-01-01"),
        ({"authorities": b"junk"}, "not a certificate"),
        ({"url": server.url.replace("https", "http")}, "https:// address, with no"),
        ({"url": server.url.replace("//", "//me:pw@")}, "https:// address, with no"),
        ({"url": "https://[/"}, "https:// address, with no"),
        ({"name": "Taken"}, "Another operator has this name"),
    ]:
        response = client.post(NEW, filled(server, **change))
        assert cause in text_of(response)
        assert "open sesame" not in response.text
    assert Operator.objects.count() == 1


def test_keys_rotate_without_losing_a_secret(operator, settings):
    old, new = "o" * 32, "n" * 32
    settings.KENSHIN_ENCRYPTION_KEYS = [old]
    assert "first key: 1." in steps.command("reencrypt_secrets").out

    settings.SECRET_KEY, settings.KENSHIN_ENCRYPTION_KEYS = "another", [new]
    assert "No key opens" in str(operations.fetch(operator.pk, now=NOW).problems[0])
    assert f"operator {operator.pk}: No key opens" in steps.command("reencrypt_secrets").err

    settings.KENSHIN_ENCRYPTION_KEYS = [new, old]
    steps.command("reencrypt_secrets")
    settings.KENSHIN_ENCRYPTION_KEYS = [new]
    assert operations.fetch(operator.pk, now=NOW).problems == []

    settings.KENSHIN_ENCRYPTION_KEYS = ["short"]
    assert "32 characters" in steps.command("reencrypt_secrets").err


def test_each_stage_of_expiry_is_mailed_once(retailer, server, settings, mailoutbox):
    settings.KENSHIN_EMAIL_URL = "memorymail://"
    operator = add_operator(server.url, "Chubu\nBcc: x@example.com", client_p12(not_after=EXPIRY))
    mailed_at = []

    for days_left in range(62, -3, -1):
        expiry.send_warnings(now=EXPIRY - timedelta(days=days_left))
        mailed_at += [days_left] * (len(mailoutbox) - len(mailed_at))

    assert mailed_at == [60, 30, 14, 7, 1, 0]
    assert mailoutbox[0].recipients() == [retailer.email]
    for fact in ("valid until 2026-06-01", "証明書", record_url(operator)):
        assert fact in mailoutbox[0].body
    assert add_operator(server.url, operator=operator).warned_days is None
    assert not queries.expiring(now=EXPIRY)


def test_a_warning_that_cannot_be_mailed_stays_due_and_shows_in_the_list(retailer, server, settings):
    add_operator(server.url, p12=client_p12(not_after=EXPIRY))
    add_operator(server.url, "Kyushu")
    now = EXPIRY - timedelta(days=10, hours=12)

    with pytest.raises(Refusal, match="needs EMAIL_URL"):
        expiry.send_warnings(now=now)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        settings.KENSHIN_EMAIL_URL = "smtp://"
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = deaf.getsockname()
        with pytest.raises(Refusal, match="could not be mailed"):
            expiry.send_warnings(now=now)

    assert Operator.objects.get(name="Chubu").warned_days is None
    with time_machine.travel(now):
        boss = signed_in(User.objects.create_superuser("boss@example.com"))
        page = text_of(boss.get(list_url(Operator, state="expiring")))
    assert "days left: 10" in page
    assert "Kyushu" not in page
