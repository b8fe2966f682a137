from datetime import timedelta

import pytest
import time_machine
from django.core import serializers
from django.core.cache import cache
from django.db import connection
from django.urls import reverse
from django.utils import timezone
from playwright.sync_api import expect

from contracts import notices
from contracts.models import Notice
from core.messages import Refusal
from core.models import User
from portal.auth import tokens
from portal.models import ApiToken
from tests.support import browser, files, steps
from tests.support.api import API, bearing, customer, get, post, rows, token_of
from tests.support.portal import EMAIL, PASSWORD, signed_in, text, with_password


@pytest.fixture
def hanako(retailer):
    taro = {"customer_number": "C2", "email": "taro@example.com", "supply_point": f"04{2:020}"}
    steps.add_contracts(files.contract_row(), files.contract_row(**taro))
    return User.objects.get(email=EMAIL)


def test_a_customers_token_gains_nothing_when_its_sign_in_joins_the_staff(hanako):
    program = customer()

    User.objects.filter(pk=hanako.pk).update(is_staff=True, is_superuser=True)

    assert rows(program, "contracts/", "customer_number") == ["C1"]
    for path in ("runs/", "holds/", "imports/", "imports/1/"):
        get(program, path, 403)
    for path in ("payments/", "payments/1/assign/", "payments/1/reverse/", "runs/", "imports/"):
        assert post(program, path).status_code == 403
    assert signed_in().get(f"{API}/contracts/").status_code == 401
    User.objects.update(is_active=False)
    get(program, "contracts/", 401)


def test_revoking_a_customers_tokens_spares_staff_tokens_and_other_peoples(hanako):
    hanako.is_staff = hanako.is_superuser = True
    hanako.save()
    for_work, secret = tokens.issue(user=hanako, name="Work", by=hanako, now=timezone.now())
    hers, his = customer(), customer("taro@example.com")
    for token in (for_work, ApiToken.objects.get(user__email="taro@example.com")):
        assert signed_in().post(reverse("portal:api_token_revoke", args=[token.pk])).status_code == 404

    assert tokens.revoke_customer_tokens(hanako, now=timezone.now()) == 1

    assert [each.get(f"{API}/bills/").status_code for each in (hers, his, bearing(secret))] == [401, 200, 200]


def test_making_a_token_needs_the_password_a_contract_and_room(hanako):
    with_password()
    stale = signed_in().post(reverse("portal:api_token_new"), {"name": "Mine"})

    assert stale["Location"].startswith(reverse("account_reauthenticate"))
    assert not ApiToken.objects.exists()
    with pytest.raises(Refusal, match="no contract"):
        token_of(User.objects.create_user("nobody@example.com").email)
    for _ in range(10):
        token_of()
    with pytest.raises(Refusal, match="up to 10"):
        token_of()


def test_a_token_expires_says_so_and_frees_its_name(hanako):
    with time_machine.travel("2026-03-01T09:00+09:00", tick=False):
        _, secret = tokens.issue_customer_token(user=hanako, name="Budget", now=timezone.now(), days=30)

    with time_machine.travel("2026-03-31T08:59:59+09:00", tick=False):
        get(bearing(secret), "bills/")
    with time_machine.travel("2026-03-31T09:00+09:00", tick=False):
        assert "expired at 2026-03-31 09:00" in get(bearing(secret), "bills/", 401)["detail"]
        assert "Expired on 31 Mar 2026" in text(signed_in().get(reverse("portal:api_tokens")))
        tokens.issue_customer_token(user=hanako, name="Budget", now=timezone.now())


def test_a_fault_of_ours_reaches_a_program_as_json(hanako):
    program = customer()
    program.raise_request_exception = False
    with connection.cursor() as cursor:
        cursor.execute("ALTER TABLE billing_invoice RENAME TO lost")

    answer = program.get(f"{API}/bills/")

    assert (answer.status_code, list(answer.json())) == (500, ["detail"])


@time_machine.travel("2026-02-12", tick=False)
def test_failures_are_throttled_too_and_losing_redis_stops_nothing(hanako, client, settings, tmp_path):
    settings.KENSHIN_API_PUBLIC_PER_MINUTE = 2
    hers, wrong = customer(), bearing("wrong")

    def statuses(*callers, path="bills"):
        return [caller.get(f"{API}/{path}/").status_code for caller in callers]

    assert statuses(wrong, client, wrong, client) == [401, 401, 429, 429]
    assert statuses(hers, path="runs") + statuses(hers, hers, customer()) == [403, 200, 429, 429]
    assert statuses(customer("taro@example.com")) == [200]
    cache.delete(f"throttle_customer_{hanako.pk}")
    assert statuses(hers) == [200]
    settings.CACHES = {"default": settings.CACHES["default"] | {"LOCATION": f"unix://{tmp_path}/none"}}
    assert statuses(hers, wrong) == [200, 401]


def test_a_customer_makes_a_token_tries_it_in_the_reference_and_revokes_it(
    hanako, retailer, page, live_server
):
    with_password()
    page.set_viewport_size({"width": 375, "height": 800})
    page.context.add_cookies([{"name": "django_language", "value": "en", "url": live_server.url}])
    asked, complaints = [], []
    page.on("request", lambda request: asked.append(request.url))
    page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    page.goto(reverse("portal:api_tokens"))
    page.fill("[name=login]", EMAIL)
    page.fill("[name=password]", PASSWORD)
    page.press("[name=password]", "Enter")

    page.get_by_role("link", name="Create a token").click()
    expect(page.get_by_role("heading", name="Confirm that it is you")).to_be_visible()
    page.fill("[name=password]", PASSWORD)
    page.press("[name=password]", "Enter")
    browser.check(page, "Create a token")
    page.get_by_label("Name").fill("<b>Budget</b>")
    expect(page.get_by_label("Valid for")).to_have_value("90")
    page.get_by_label("Valid for").select_option("30 days")
    page.get_by_role("button", name="Create the token").click()
    browser.check(page, "<b>Budget</b>")
    secret = page.inner_text("#token")
    page.reload()
    expect(page.get_by_role("alert")).to_contain_text("already have")

    token = ApiToken.objects.get()
    assert token.expires_at - token.created_at == timedelta(days=30)
    mail = notices.render(Notice.objects.get(kind="api_token_created"), retailer)[1]
    assert secret[-4:] in mail
    assert secret not in mail + serializers.serialize("json", ApiToken.objects.all())

    page.goto(f"{API}/docs/")
    page.get_by_role("button", name="Authorize", exact=True).click()
    box = page.locator(".auth-container", has_text="customerToken")
    box.get_by_role("textbox").fill(secret)
    browser.check_accessible(page)
    box.locator("button.authorize").click()
    box.get_by_role("button", name="Close").click()
    page.click("#operations-contracts-list_contracts .opblock-summary-control")
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text(files.POINT)
    browser.check_accessible(page)

    page.goto(reverse("portal:api_tokens"))
    browser.check(page, "API tokens")
    assert secret not in page.content()
    expect(page.get_by_text("Expires on")).to_be_visible()
    page.get_by_role("link", name="Revoke").click()
    browser.check(page, "Revoke the token")
    page.get_by_role("button", name="Revoke").click()
    expect(page.get_by_text("You have no tokens.")).to_be_visible()
    get(bearing(secret), "contracts/", 401)
    assert [url for url in asked if not url.startswith((live_server.url, "data:", "blob:"))] == []
    assert complaints == []
