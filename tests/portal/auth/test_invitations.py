import io

import pytest
import time_machine
from django.contrib.auth.models import Group
from django.core.management import call_command
from django.db import connection

from core.models import User
from portal.models.sign_ins import SignInEvent
from portal.tasks import invite_applicants
from tests.support import files, steps
from tests.support import lifecycle as life
from tests.support.admin import signed_in, staff_with, submit
from tests.support.portal import EMAIL, text
from tests.support.sign_in import (
    ENROL,
    NEW_PASSWORD,
    RESET,
    delivered,
    device,
    enrolled_superuser,
    is_signed_in,
    later,
    link_in,
)

EXPIRED = "has expired or has already been used"


def invite(*arguments):
    said = io.StringIO()
    call_command("invite", *arguments, stdout=said)
    return said.getvalue()


@time_machine.travel("2026-01-15T12:00+09:00")
def test_only_an_accepted_applicant_is_invited_unasked_and_only_once(imported, settings):
    settings.KENSHIN_STAFF_NEED_TWO_FACTOR = False
    boss = signed_in(User.objects.create_superuser("boss@example.com"))
    application, _ = life.apply(boss)

    invite_applicants()
    assert not SignInEvent.objects.exists()
    life.act(boss, application, "accept")
    invite_applicants()
    invite_applicants()

    assert [event.user for event in SignInEvent.objects.all()] == [application.customer.user]


def test_an_invitation_is_stored_nowhere_and_sets_a_password_once(imported, caplog):
    gone = {"customer_number": "C2", "email": "gone@example.com", "supply_point": "04" + "2" * 20}
    steps.add_contracts(files.contract_row(**gone, end="2026-01-25"))
    assert delivered() == []

    with time_machine.travel("2099-01-01"):
        assert [invite("--all")[-3:], invite("--all")[-3:]] == ["1.\n", "0.\n"]
        (message,) = delivered()
        link, client = link_in(message), device()
        with connection.cursor() as cursor:
            cursor.execute("SELECT e::text FROM portal_signinevent e")
            assert link[-20:-1] not in f"{cursor.fetchall()} {caplog.text}"
        assert (message.to, "髙橋 花子 様" in message.body) == ([EMAIL], True)
        assert "too short" in text(client.post(link, {"password1": "short", "password2": "short"}))
        assert client.post(link, NEW_PASSWORD).url == "/"
        assert is_signed_in(client)
        assert EXPIRED in text(device().post(link, NEW_PASSWORD))
        with pytest.raises(SystemExit):
            invite(EMAIL)


def test_an_old_replaced_or_made_up_invitation_offers_a_new_link(imported):
    invite(EMAIL)
    first = link_in(*delivered())
    invite(EMAIL.upper())
    second = link_in(*delivered())
    made_up = [f"/accounts/invitation/{token}/" for token in ("x", "9" * 30, "%00", "１.２.３")]

    for link in (first, second.partition("?")[0][:-2] + "/", *made_up):
        assert EXPIRED in text(device().get(link))
    with later(hours=71):
        assert EMAIL in text(device().get(second))
    with later(hours=73):
        assert f'href="{RESET}">Get a new link' in device().get(second).text


def test_new_staff_choose_their_password_and_are_led_to_enrol(retailer):
    boss, role = enrolled_superuser(), Group.objects.create(name="Night shift")
    delivered()

    submit(boss, "/admin/portal/signin/invite-staff/", email="New@example.com", groups=[role.pk])
    arrival = device().post(link_in(*delivered()), NEW_PASSWORD, follow=True)

    assert arrival.redirect_chain[-1][0] == ENROL
    assert role.user_set.get(is_staff=True, is_superuser=False).email == "new@example.com"


def test_support_invite_customers_but_cannot_touch_a_staff_sign_in(imported, settings):
    settings.KENSHIN_STAFF_NEED_TWO_FACTOR = False
    support = staff_with("view_signin", "invite_signin", "recover_signin", "add_user")
    boss = User.objects.create_superuser("boss@example.com")
    customer = User.objects.get(email=EMAIL)

    submit(support, "/admin/portal/signin/invite-customers/", limit="5")
    submit(support, f"/admin/portal/signin/{customer.pk}/invite/")

    assert [message.to for message in delivered()] == [[EMAIL]]
    assert customer.sign_in_events.filter(created_by__is_staff=True).count() == 2
    assert support.get("/admin/portal/signin/invite-staff/").status_code == 403
    for action in ("invite", "reset-two-factor"):
        assert support.post(f"/admin/portal/signin/{boss.pk}/{action}/", {"reason": "x"}).status_code == 404
