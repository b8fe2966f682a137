"""A page's language belongs to the device, and the language of mail to the customer."""

import pytest
from django.core.management import call_command
from django.test import Client

from contracts.models import Customer
from tests.support import files, steps
from tests.support.portal import EMAIL, PASSWORD, document, text, with_password
from tests.support.sign_in import LOGIN, NEW_PASSWORD, RESET, delivered, later, link_in

JOHN = "john@example.com"


@pytest.fixture
def john(customer):
    steps.add_contracts(files.contract_row(customer_number="C2", email=JOHN, supply_point="04" + "2" * 20))
    Customer.objects.filter(email=JOHN).update(language="en")


def language_of(response):
    return document(response).get("lang")


def mail_languages():
    return dict(Customer.objects.values_list("email", "language"))


def visit(client, email):
    """Signs in and out, and returns the language of the home page."""
    home = client.post(LOGIN, {"login": email, "password": PASSWORD}, follow=True)
    client.post("/accounts/logout/")
    return language_of(home)


@pytest.mark.parametrize("picks_english", [False, True])
def test_people_who_share_a_device_each_keep_their_language(john, client, picks_english):
    with_password(JOHN)
    if picks_english:
        client.post("/language/", {"language": "en"})

    assert [visit(client, email) for email in (JOHN, EMAIL, JOHN)] == ["en", "ja", "en"]
    assert mail_languages() == {EMAIL: "ja", JOHN: "en"}


def test_a_language_picked_just_before_signing_in_is_saved(customer, client):
    client.post("/language/", {"language": "en"})

    assert client.cookies["language_source"]["max-age"] == 15 * 60
    assert (visit(client, EMAIL), mail_languages()) == ("en", {EMAIL: "en"})


def test_an_older_choice_on_the_device_changes_no_mail_until_the_customer_asks(customer, client):
    client.cookies["django_language"] = "en"
    client.post(LOGIN, {"login": EMAIL, "password": PASSWORD})

    assert "Language of our emails日本語 Use English" in text(client.get("/accounts/"))
    client.post("/language/", {"language": "en"})
    assert "Language of our emailsEnglish Use Japanese" in text(client.get("/accounts/"))


def test_an_english_invitation_opens_in_english_even_once_expired_and_can_be_switched(john, client):
    call_command("invite", JOHN)
    (message,) = delivered()
    link, reset = (word for word in message.body.split() if word.startswith("http"))
    visit(client, EMAIL)

    with later(days=4):
        assert "has expired" in text(Client().get(link))
    assert language_of(Client().get(reset)) == "en"
    page = document(client.get(link))
    assert page.get("lang") == "en"
    switched = client.post(
        "/language/", {"language": "ja", "next": page.forms[0].fields["next"]}, follow=True
    )
    assert language_of(switched) == "ja"

    assert language_of(client.get(link)) == "en"
    assert language_of(client.post(link, NEW_PASSWORD, follow=True)) == "en"
    assert mail_languages() == {EMAIL: "ja", JOHN: "en"}


@pytest.mark.parametrize(("email", "other", "language"), [(JOHN, EMAIL, "en"), (EMAIL, JOHN, "ja")])
def test_a_reset_is_mailed_and_opens_in_its_owners_language(john, client, email, other, language):
    with_password(JOHN)
    visit(client, other)

    client.post(RESET, {"email": email})

    (message,) = delivered()
    assert ("Open this link" in message.body) == (language == "en")
    for device in (Client(), client):
        assert language_of(device.get(link_in(message), follow=True)) == language


def test_a_reset_asked_for_in_english_opens_in_english_elsewhere(customer, client):
    client.post("/language/", {"language": "en"})
    client.post(RESET, {"email": EMAIL})

    assert language_of(Client().get(link_in(*delivered()), follow=True)) == "en"
    assert language_of(Client().get(f"{LOGIN}?lang=xx")) == "ja"
