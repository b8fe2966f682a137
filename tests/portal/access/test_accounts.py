"""Ways by which one person could come to hold another's account."""

import pytest

from contracts.models import Customer
from core.models import User
from portal.models import ApiToken
from portal.staff.base.markup import record_url
from tests.support import steps
from tests.support.admin import signed_in, submit
from tests.support.api import API, bearing, boss_token, customer
from tests.support.portal import EMAIL, on, text
from tests.support.service import APPLICANT, take
from tests.support.sign_in import NEW_PASSWORD, STAFF, delivered, link_in


@pytest.fixture
def boss(retailer, settings):
    settings.KENSHIN_EMAIL_URL = "memorymail://"
    return signed_in(User.objects.create_superuser(STAFF))


def test_the_customer_form_says_why_it_refuses_a_staff_address(boss):
    steps.add_contracts()

    response = submit(boss, record_url(Customer.objects.get()), email=STAFF.upper())

    assert "This address is a staff sign-in." in text(response)
    assert Customer.objects.get().user.email == EMAIL
    assert delivered() == []


def test_a_member_of_staff_can_confirm_their_own_application(boss, client, mailoutbox):
    with on("2026-02-20"):
        take(client, "/apply/?plan=chubu-home-1", APPLICANT | {"email": STAFF})

        assert client.post(link_in(*mailoutbox)).status_code == 200

    assert Customer.objects.get().user.email == STAFF


def test_a_password_that_a_superuser_sets_is_announced_and_revokes_tokens(boss):
    steps.add_contracts()
    user, program = User.objects.get(email=EMAIL), customer()
    page = f"/admin/core/user/{user.pk}/password/"
    delivered()

    boss.post(page, NEW_PASSWORD | {"password2": "mistyped"})
    assert (program.get(f"{API}/bills/").status_code, delivered()) == (200, [])
    boss.post(page, NEW_PASSWORD)

    assert program.get(f"{API}/bills/").status_code == 401
    assert [message.to for message in delivered()] == [[EMAIL]]
    assert user.sign_in_events.get().created_by.email == ApiToken.objects.get().revoked_by.email == STAFF
    own_page = f"/admin/core/user/{User.objects.get(email=STAFF).pk}/password/"
    assert boss.post(own_page, NEW_PASSWORD).url == "/accounts/password/change/"


@pytest.mark.parametrize("access", ["is_active", "is_staff"])
def test_access_that_is_given_back_wakes_no_old_token_or_session(boss, access):
    program = bearing(boss_token())
    user = ApiToken.objects.get().user
    session = signed_in(user)
    submit(boss, record_url(user))
    assert (program.get(f"{API}/runs/").status_code, session.get("/accounts/").status_code) == (200, 200)

    submit(boss, record_url(user), **{access: ""})
    submit(boss, record_url(user), **{access: "on"})

    assert User.objects.filter(pk=user.pk, is_active=True, is_staff=True).exists()
    assert (program.get(f"{API}/runs/").status_code, session.get("/accounts/").status_code) == (401, 302)
