import pytest
from django.utils import timezone

from contracts import email_changes
from contracts.models import Customer
from core.messages import Refusal
from core.models import User
from portal.auth import tokens
from portal.models import ApiToken
from tests.support.portal import EMAIL, PASSWORD, text
from tests.support.sign_in import (
    LOGIN,
    NEW_PASSWORD,
    REAUTHENTICATE,
    RESET,
    STAFF,
    delivered,
    device,
    enrolled_superuser,
    is_signed_in,
    later,
    link_in,
    sign_in,
)

CHANGE_EMAIL, NEW, TAKEN = "/accounts/email/change/", "new@example.com", "taken@example.com"
EXPIRED = "has expired or has already been used"


def ask_for(client, email):
    client.post(REAUTHENTICATE, {"password": PASSWORD})
    return text(client.post(CHANGE_EMAIL, {"email": email}, follow=True)).replace(email, "")


def test_a_new_address_needs_the_password_its_mailbox_and_the_same_sign_in(customer):
    device().post(RESET, {"email": EMAIL})
    old_reset_link = link_in(*delivered())
    User.objects.create_user(TAKEN, PASSWORD)
    client, elsewhere = sign_in(), sign_in()

    assert client.get(CHANGE_EMAIL).url.startswith(REAUTHENTICATE)
    ask_for(client, NEW)
    link = link_in(*delivered())
    assert device().post(link).url.startswith(LOGIN)
    assert EXPIRED in text(sign_in(TAKEN).post(link))
    assert NEW in text(client.get(link))
    assert Customer.objects.get().email == EMAIL
    assert "is changed" in text(client.post(link, follow=True))

    assert list(Customer.objects.values_list("email", "user__email")) == [(NEW, NEW)]
    assert [(message.to, NEW in message.body) for message in delivered()] == [([EMAIL], False)]
    assert [is_signed_in(each) for each in (sign_in(NEW), sign_in(EMAIL), elsewhere)] == [True, False, False]
    assert EXPIRED in text(client.post(link))
    assert EXPIRED in text(device().get(old_reset_link))


def test_anothers_address_is_neither_revealed_nor_taken(customer):
    User.objects.create_user(TAKEN)
    client = sign_in()

    assert ask_for(client, TAKEN) == ask_for(client, NEW)
    to_taken, to_new = delivered()
    assert "http" not in to_taken.body
    with later(minutes=61):
        assert EXPIRED in text(sign_in().get(link_in(to_new)))
    User.objects.create_user(NEW)
    assert EXPIRED in text(client.post(link_in(to_new)))
    assert Customer.objects.get().user.email == EMAIL
    assert [client.post(CHANGE_EMAIL, {"email": TAKEN}).status_code for _ in range(4)] == [302, 302, 302, 429]


def test_staff_cannot_give_a_customer_a_staff_address_and_the_former_one_is_told(customer):
    User.objects.create_superuser(STAFF)
    edited = Customer.objects.get()

    edited.email = STAFF
    with pytest.raises(Refusal, match="staff sign-in"):
        email_changes.check_new_address(edited)
    edited.email = ""
    email_changes.tell_former_address(edited)
    edited.save()

    assert [message.to for message in delivered()] == [[EMAIL]]


def test_a_new_password_ends_other_sessions_and_api_tokens_and_is_announced(customer):
    Customer.objects.update(language="en")
    client, elsewhere = sign_in(), sign_in()
    client.post(REAUTHENTICATE, {"password": PASSWORD})
    client.post("/accounts/tokens/new/", {"name": "Spreadsheet"})
    assert ApiToken.objects.get().revoked_at is None
    delivered()

    as_address = {"oldpassword": PASSWORD, "password1": EMAIL, "password2": EMAIL}
    assert "too similar" in text(client.post("/accounts/password/change/", as_address))
    client.post("/accounts/password/change/", {"oldpassword": PASSWORD, **NEW_PASSWORD})

    assert (is_signed_in(client), is_signed_in(elsewhere)) == (True, False)
    assert ApiToken.objects.get().revoked_at <= timezone.now()
    assert [message.subject.partition("] ")[2] for message in delivered()] == ["Password changed"]


def test_other_devices_can_be_signed_out(customer):
    client, elsewhere = sign_in(), sign_in(remember="on")

    client.post("/accounts/sign-out-others/")

    assert (is_signed_in(client), is_signed_in(elsewhere)) == (True, False)


def test_sessions_end_when_idle_or_old_and_sooner_for_staff(customer):
    staff, idle, remembered = enrolled_superuser(), sign_in(), sign_in(remember="on")

    with later(minutes=29):
        assert staff.get("/admin/today/runs/").status_code == 200
    with later(minutes=31):
        assert (is_signed_in(staff), is_signed_in(idle)) == (False, True)
    with later(minutes=92):
        assert "we signed you out" in text(idle.get("/", follow=True))
    with later(days=13):
        assert is_signed_in(remembered)
    with later(days=15):
        assert not is_signed_in(remembered)


def test_a_busy_staff_session_still_ends_after_twelve_hours(retailer):
    staff, alive = enrolled_superuser(), []

    for step in range(1, 26):
        with later(minutes=29 * step):
            alive.append(staff.get("/accounts/sign-out-others/").url == "/accounts/")

    # 24 × 29 = 696 minutes, and 25 × 29 = 725.
    assert alive == [True] * 24 + [False]


@pytest.mark.parametrize("email", [EMAIL, "nobody@example.com", "off@example.com"])
def test_known_unknown_and_inactive_addresses_meet_the_same_answers_and_limits(customer, email):
    User.objects.create_user("off@example.com", PASSWORD, is_active=False)
    typed = {"login": email, "password": PASSWORD if email != EMAIL else "wrong"}

    pages = [text(device().post(LOGIN, typed, headers={"Host": f"localhost:{port}"})) for port in range(1, 7)]
    resets = [device().post(RESET, {"email": email}).status_code for _ in range(6)]

    assert ["is not right" in page for page in pages] == [True] * 5 + [False]
    assert "Too many attempts" in pages[-1]
    assert (resets, len(delivered())) == ([302] * 5 + [429], 5)


def test_a_session_cannot_be_used_to_guess_its_password(customer):
    client, change = sign_in(), {"oldpassword": "wrong", **NEW_PASSWORD}

    for _ in range(5):
        assert "not your current password" in text(client.post(REAUTHENTICATE, {"password": "wrong"}))
        assert "not your current password" in text(client.post("/accounts/password/change/", change))

    assert "Too many attempts" in text(client.post(REAUTHENTICATE, {"password": PASSWORD}))
    assert client.post("/accounts/password/change/", change).status_code == 429


def test_signing_others_out_revokes_the_tokens_that_they_could_have_made_and_says_so(customer):
    client, user = sign_in(), User.objects.get(email=EMAIL)
    _, secret = tokens.issue_customer_token(user=user, name="Budget", now=timezone.now())
    bearer = {"Authorization": f"Bearer {secret}"}
    assert device().get("/api/v1/contracts/", headers=bearer).status_code == 200
    assert "shared computer? This also revokes the API tokens" in text(client.get("/accounts/"))

    assert "API tokens revoked: 1." in text(client.post("/accounts/sign-out-others/", follow=True))

    assert device().get("/api/v1/contracts/", headers=bearer).status_code == 401
    assert "tokens revoked" not in text(client.post("/accounts/sign-out-others/", follow=True))


def test_staff_who_sign_others_out_are_told_that_their_staff_tokens_stay(retailer):
    client, user = enrolled_superuser(), User.objects.get()
    tokens.issue(user=user, name="Ledger", by=user, now=timezone.now())

    assert "staff API tokens still work" in text(client.post("/accounts/sign-out-others/", follow=True))
    assert ApiToken.objects.get().revoked_at is None
