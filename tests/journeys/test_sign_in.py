from django.core.management import call_command

from core.models import User
from tests.support.browser import check
from tests.support.portal import EMAIL, PASSWORD
from tests.support.sign_in import (
    STAFF,
    as_in_production,  # noqa: F401
    code_of,
    delivered,
    imported,  # noqa: F401
    link_in,
)


def send(page, button, **typed):
    for name, value in typed.items():
        page.fill(f"[name={name}]", value)
    page.get_by_role("button", name=button, exact=True).click()


def set_up_two_factor(page):
    check(page, "Set up two-factor sign-in")
    key = page.locator("code").inner_text()
    send(page, "Turn it on", code=code_of(key))
    check(page, "Recovery codes")
    page.get_by_role("link", name="I have saved them").click()
    return key


def test_from_an_invitation_to_a_new_address_and_staff_into_the_admin(page, live_server, imported):  # noqa: F811
    violations = []
    page.on("console", lambda line: "Content Security Policy" in line.text and violations.append(line.text))
    page.on("pageerror", lambda error: violations.append(error.message))
    page.context.add_cookies([{"name": "django_language", "value": "en", "url": live_server.url}])
    page.set_viewport_size({"width": 375, "height": 740})
    User.objects.create_superuser(STAFF, PASSWORD)
    call_command("invite", EMAIL)

    page.goto(link_in(*delivered()))
    check(page, "Set your password")
    send(page, "Save the password", password1=PASSWORD, password2=PASSWORD)
    page.get_by_role("link", name="Account", exact=True).click()
    page.get_by_role("link", name="Set it up").click()
    key = set_up_two_factor(page)
    send(page, "Sign out")
    page.get_by_role("link", name="Set your password").click()
    send(page, "Send me the link", email=EMAIL)
    check(page, "Check your email")
    page.goto(link_in(next(each for each in delivered() if "/reset/key/" in each.body)))
    check(page, "Set your password")
    send(page, "Save the password", password1=PASSWORD, password2=PASSWORD)
    check(page, "Two-factor sign-in")
    send(page, "Sign in", code=code_of(key, 30))

    page.get_by_role("link", name="Account", exact=True).click()
    page.get_by_role("link", name="Change your email address").click()
    check(page, "Confirm that it is you")
    send(page, "Continue", password=PASSWORD)
    delivered()
    send(page, "Send me the link", email="new@example.com")
    check(page, "Account")
    page.goto(link_in(delivered()[0]))
    check(page, "Change your email address")
    send(page, "Use this address")
    send(page, "Sign out")
    assert User.objects.get(customers__isnull=False).email == "new@example.com"

    page.set_viewport_size({"width": 1280, "height": 800})
    page.goto("/admin/")
    send(page, "Sign in", login=STAFF, password=PASSWORD)
    set_up_two_factor(page)
    page.wait_for_url("/admin/")
    for url in ("/admin/portal/signin/", "/admin/contracts/plan/new/"):
        assert page.goto(url).status == 200
    assert violations == []
