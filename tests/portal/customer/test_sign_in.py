import re
import socket

import pytest
from django.template.loader import render_to_string
from django.test import Client

from contracts.models import Customer
from tests.support import steps
from tests.support.portal import EMAIL, PASSWORD, signed_in, text, with_password

RESET = "/accounts/password/reset/"
SIGN_IN = {"login": EMAIL, "password": PASSWORD}


@pytest.fixture
def customer(retailer, settings):
    settings.KENSHIN_EMAIL_URL = "memorymail://"
    steps.add_contracts()


def test_an_imported_customer_sets_a_first_password_from_the_mail_once(customer, client, mailoutbox):
    client.post(RESET, {"email": EMAIL.upper()}, headers={"Host": "localhost:1"})
    (mail,) = mailoutbox
    link = re.search(r"http://127\.0\.0\.1:8000(/\S+)", mail.body)[1]

    form = client.get(link).url
    home = client.post(form, {"password1": PASSWORD, "password2": PASSWORD}, follow=True)

    assert mail.subject == "パスワードの設定"
    assert "髙橋 花子 様" in text(home)
    assert Client().post("/accounts/login/", SIGN_IN).url == "/"
    assert "すでに使用されています" in text(Client().get(link))


def test_an_unknown_address_gets_the_same_answers_and_no_link(customer, client, mailoutbox):
    addresses = (EMAIL, "nobody@example.com")

    resets = {text(client.post(RESET, {"email": email}, follow=True)) for email in addresses}
    refusals = {text(client.post("/accounts/login/", SIGN_IN | {"login": email})) for email in addresses}

    assert len(resets) == len(refusals) == 1
    assert ["http" in mail.body for mail in mailoutbox] == [True, False]


@pytest.mark.parametrize("email", [EMAIL, "nobody@example.com"])
@pytest.mark.parametrize("email_url", ["", "smtp://127.0.0.1"])
def test_a_mail_server_that_is_unset_or_down_is_admitted(customer, client, settings, email, email_url):
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        settings.EMAIL_HOST, settings.EMAIL_PORT = not_listening.getsockname()
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.KENSHIN_EMAIL_URL = email_url

        assert "メールを送信できませんでした" in text(client.post(RESET, {"email": email}))


def test_a_customer_changes_their_password_and_signs_out(customer):
    with_password()
    client, new = signed_in(), "another long passphrase"

    change = {"oldpassword": PASSWORD, "password1": new, "password2": new}
    assert "password is saved" in text(client.post("/accounts/password/change/", change, follow=True))
    assert "You have signed out" in text(client.post("/accounts/logout/", follow=True))
    assert client.get("/").status_code == 302
    assert client.post("/accounts/login/", SIGN_IN | {"password": new}).url == "/"


def test_there_is_no_sign_up_and_no_email_management(customer):
    assert {signed_in().get(url).status_code for url in ("/accounts/signup/", "/accounts/email/")} == {404}


def test_the_chosen_language_is_saved_and_follows_to_another_device(customer, client):
    with_password()

    signed_in().post("/language/", {"language": "en"})
    signed_in().post("/language/", {"language": "xx"})

    assert Customer.objects.get().language == "en"
    assert "Hello, " in text(client.post("/accounts/login/", SIGN_IN, follow=True))


def test_the_sign_in_pages_work_before_a_retailer_exists(db, client):
    for url in ("/accounts/login/", RESET, f"{RESET}done/", f"{RESET}key/done/", "/accounts/inactive/"):
        assert "マイページ" in text(client.get(url))


def test_the_password_pages_also_open_while_signed_in(customer):
    for url in (RESET, f"{RESET}done/", f"{RESET}key/1-expired/"):
        assert "Bills" in text(signed_in().get(url))


def test_the_server_error_page_needs_no_database():
    assert "Something went wrong" in render_to_string("500.html")
