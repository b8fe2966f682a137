import re

from allauth.mfa.models import Authenticator
from django.contrib import admin
from django.core.management import call_command
from django.utils import timezone

from config import setup
from core.models import Retailer, User
from core.reencryption import reencrypt_all
from portal.auth import tokens
from tests.support.admin import form_values, submit, text_of
from tests.support.portal import EMAIL, PASSWORD, document, signed_in, text
from tests.support.sign_in import (
    ENROL,
    LOGIN,
    NEW_PASSWORD,
    REAUTHENTICATE,
    RESET,
    SECOND_FACTOR,
    STAFF,
    code_of,
    delivered,
    device,
    enrol,
    enrolled_superuser,
    is_signed_in,
    later,
    link_in,
    sign_in,
)

FULL_WIDTH = str.maketrans("0123456789", "０１２３４５６７８９")


def admin_urls(patterns=None, prefix="/admin/"):
    for pattern in admin.site.get_urls() if patterns is None else patterns:
        address = prefix + re.sub(r"\(\?P<.*?\)|<.*?>", "1", str(pattern.pattern)).strip("^$")
        yield from (
            admin_urls(pattern.url_patterns, address) if hasattr(pattern, "url_patterns") else [address]
        )


def test_each_code_signs_a_customer_in_once_and_they_are_told_of_changes(customer):
    elsewhere, client = sign_in(), sign_in()
    key, codes = enrol(client)
    code = code_of(key, 30)

    assert (is_signed_in(client), is_signed_in(elsewhere), is_signed_in(sign_in())) == (True, False, False)
    assert [is_signed_in(sign_in(code=code.translate(FULL_WIDTH))) for _ in range(2)] == [True, False]
    assert [is_signed_in(sign_in(code=codes[0])) for _ in range(2)] == [True, False]
    assert "Unused: 9" in text(client.get("/accounts/"))
    assert codes[1] not in text(client.get(f"{SECOND_FACTOR}codes/"))
    with later(minutes=6):
        assert client.post(f"{SECOND_FACTOR}off/").url.startswith(REAUTHENTICATE)
    assert codes[1] not in text(client.post(f"{SECOND_FACTOR}codes/new/", follow=True))
    assert not is_signed_in(sign_in(code=codes[1]))
    client.post(f"{SECOND_FACTOR}off/")
    assert is_signed_in(sign_in())
    assert [message.to for message in delivered()] == [[EMAIL]] * 4


def test_guessing_stops_after_five_codes_and_a_password_reset_does_not_skip_the_code(customer):
    key, _ = enrol(sign_in())
    delivered()
    client = device()
    client.post(RESET, {"email": EMAIL})

    assert client.post(client.get(link_in(*delivered())).url, NEW_PASSWORD).url == SECOND_FACTOR
    assert "required" in text(client.post(SECOND_FACTOR, {}))
    for _ in range(5):
        assert "not right" in text(client.post(SECOND_FACTOR, {"code": "wrong"}))
    assert "Too many attempts" in text(client.post(SECOND_FACTOR, {"code": code_of(key, 30)}))
    assert not is_signed_in(client)


def test_secrets_are_encrypted_and_move_to_a_new_key(customer, settings):
    settings.KENSHIN_ENCRYPTION_KEYS = [old := "o" * 32]
    key, codes = enrol(sign_in())
    assert key.replace(" ", "") not in str(list(Authenticator.objects.values("data")))

    settings.KENSHIN_ENCRYPTION_KEYS = [new := "n" * 32]
    assert "cannot check your code" in text(sign_in().post(SECOND_FACTOR, {"code": codes[0]}))
    settings.KENSHIN_ENCRYPTION_KEYS = [new, old]
    assert reencrypt_all() >= 2
    settings.KENSHIN_ENCRYPTION_KEYS = [new]

    assert is_signed_in(sign_in(code=code_of(key, 30)))
    assert is_signed_in(sign_in(code=codes[0]))


def test_staff_without_it_reach_only_enrolment_but_their_token_works(retailer):
    user = User.objects.create_superuser(STAFF, PASSWORD)
    client, urls = sign_in(STAFF), set(admin_urls())
    _, secret = tokens.issue(user=user, name="test", by=user, now=timezone.now())

    assert len(urls) > 200
    for url in (*urls, "/", "/accounts/", "/api/v1/imports/"):
        assert client.post(url).url == ENROL, url
    assert client.get("/admin/", headers={"HX-Request": "true"})["HX-Redirect"] == ENROL
    assert device().get("/api/v1/imports/", headers={"Authorization": f"Bearer {secret}"}).status_code == 200
    enrol(client)
    assert client.get("/admin/").status_code == 200
    client.post(f"{SECOND_FACTOR}off/")
    assert client.get("/admin/").url == ENROL


def test_no_session_or_form_reaches_the_admin_without_a_code(customer):
    boss, promoted = enrolled_superuser(), sign_in()
    User.objects.filter(email=EMAIL).update(is_staff=True)
    by_admin_form = device()
    by_admin_form.post("/admin/login/", {"username": STAFF, "password": PASSWORD})

    assert promoted.get("/admin/").url == ENROL
    for client in (by_admin_form, signed_in(STAFF)):
        assert client.get("/admin/", follow=True).request["PATH_INFO"] == LOGIN
    halfway = sign_in(STAFF)
    assert halfway.get("/admin/", follow=True).request["PATH_INFO"] == SECOND_FACTOR
    assert halfway.post("/accounts/logout/", follow=True).request["PATH_INFO"] == LOGIN
    boss.post("/admin/login/", {"username": EMAIL, "password": PASSWORD})
    assert STAFF in text(boss.get("/accounts/"))
    assert boss.get("/admin/password_change/").url == "/accounts/password/change/"
    assert boss.get("/admin/mfa/authenticator/").status_code == 404


def test_only_the_demo_is_exempt_and_no_form_makes_one(retailer):
    url = f"/admin/core/retailer/{retailer.pk}/change/"
    boss = enrolled_superuser()
    assert boss.post(url, form_values(boss, url) | {"is_demo": "on"}).status_code == 302
    assert not setup.add_example_retailer().is_demo

    User.objects.create_superuser("other@example.com", PASSWORD)
    Retailer.objects.update(is_demo=True)

    assert sign_in("other@example.com").get("/admin/").status_code == 200


def test_a_lost_device_is_reset_with_a_reason_and_signs_everyone_out(customer):
    boss, lost = enrolled_superuser(), sign_in()
    enrol(lost)
    staff = User.objects.get(email=STAFF)
    _, secret = tokens.issue(user=staff, name="test", by=staff, now=timezone.now())
    delivered()
    page = f"/admin/portal/signin/{User.objects.get(email=EMAIL).pk}/"

    submit(boss, f"{page}reset-two-factor/", reason="Called back on the contract's number")
    history = text_of(boss.get(f"{page}change/"))
    call_command("reset_two_factor", STAFF, "--reason", "Seen in person")

    assert re.search(f"reset by staff.*Called back.*{STAFF}", history)
    assert (is_signed_in(lost), is_signed_in(boss), is_signed_in(sign_in())) == (False, False, True)
    assert sign_in(STAFF).get("/admin/").url == ENROL
    assert tokens.use(secret, now=timezone.now()) is None
    assert sorted(message.to for message in delivered()) == [[EMAIL], [STAFF]]


def test_the_key_outlasts_reloads_and_a_wrong_code_but_not_its_use(customer):
    client = sign_in()
    key = document(client.get(ENROL)).findtext(".//code")

    reloaded = document(client.get(ENROL))
    pages = [reloaded, document(client.post(ENROL, {"code": "x"})), document(client.get(ENROL))]

    assert {page.findtext(".//code") for page in pages} == {key}
    assert not reloaded.xpath("//*[@aria-invalid]")
    assert document(sign_in().get(ENROL)).findtext(".//code") != key
    assert client.post(ENROL, {"code": code_of(key)}).url == "/accounts/two-factor/codes/"
    client.post("/accounts/two-factor/off/")
    assert document(client.get(ENROL)).findtext(".//code") != key
