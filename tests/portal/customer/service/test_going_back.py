"""An applicant's answers outlast going back, and their phone number must be one."""

import pytest

from tests.support.portal import document, text
from tests.support.service import APPLICANT, take
from tests.support.sign_in import device, later

HOME_1, HOME_2 = "/apply/?plan=chubu-home-1", "/apply/?plan=chubu-home-2"


def answers(response):
    return dict(document(response).forms[-1].fields)


def test_unchecked_answers_follow_to_another_plan_but_a_size_only_in_its_unit():
    client = device()

    back = client.post(HOME_1, APPLICANT | {"phone": "090", "back": ""})

    assert back.url == "/apply/?area=chubu"
    other = answers(client.get(HOME_2))
    assert (other["name"], other["phone"], other["kind"], other["size"]) == (
        "見本 太郎",
        "090",
        "switch",
        None,
    )
    assert answers(client.get(HOME_1))["size"] == "40"
    assert answers(device().get(HOME_1))["name"] is None


def test_answers_are_forgotten_after_half_an_hour_or_once_sent():
    client = device()
    client.post(HOME_1, APPLICANT)

    with later(minutes=29):
        assert answers(client.get(HOME_1))["name"] == "見本 太郎"
    with later(minutes=31):
        assert answers(client.get(HOME_1))["name"] is None
    take(client, HOME_1, APPLICANT)
    assert answers(client.get(HOME_1))["name"] is None


def test_back_keeps_the_answers_in_a_browser_and_enter_goes_forward(page):
    page.goto(f"{HOME_1}&lang=en")
    for name, value in APPLICANT.items():
        if name in ("kind", "size", "payment_method"):
            page.locator(f"[name={name}][value='{value}']").check()
        else:
            page.locator(f"[name={name}]").fill(value)
    page.locator("[name=email]").press("Enter")
    page.get_by_role("heading", name="Important matters").wait_for()

    page.get_by_role("button", name="Back").click()
    page.locator("[name=name]").fill("見本 次郎")
    page.get_by_role("button", name="Back").click()
    page.get_by_role("link", name="Choose Home 1").click()

    assert page.locator("[name=name]").input_value() == "見本 次郎"
    assert page.locator("[name=email]").input_value() == APPLICANT["email"]


@pytest.mark.parametrize(
    ("is_phone", "numbers"),
    [
        (False, ["0--------", "(((((((((", "+        1", "0-1-2-3-4", "03-1234-567", "090-1234-567"]),
        (False, ["03--1234-5678", "(03-1234-5678", "052-1234-5678", "+81-90-1234", "03-1234-5678-"]),
        (True, ["0312345678", "(03) 1234-5678", "０５２（１２３）４５６７", "0120-123-456", "0800-123-4567"]),
        (True, ["090 1234 5678", "+81 (0)90-1234-5678", "+81-3-1234-5678", "+1 (212) 555-0100"]),
    ],
)
def test_a_phone_number_needs_all_its_digits(is_phone, numbers):
    for number in numbers:
        shown = text(device().post(HOME_1, APPLICANT | {"phone": number}))
        assert ("Write a phone number" not in shown) == is_phone, number
