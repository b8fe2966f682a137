import pytest
from django.conf import settings
from playwright.sync_api import expect

from tests.support.admin import staff_with, submit, text_of

URL = "/admin/contracts/sizecalculator/"
KYUSHU = "kyushu-low-voltage"
LIST = {"terms": KYUSHU, "basis": "list", "items-0-kind": "machine"}


def test_the_calculator_needs_leave_to_view_contracts(db):
    assert staff_with("view_termsset").get(URL).status_code == 403
    assert staff_with("view_termsset").post(URL).status_code == 403
    assert staff_with("view_contract").get(URL).status_code == 200


@pytest.mark.parametrize(
    ("entered", "shown"),
    [
        ({"terms": KYUSHU, "amperes": "６０", "outlets": "x"}, "60 A × 200 ÷ 1,000 = 12 kVA 別表7(1)"),
        ({"amperes": "60"}, "the customer states the size"),
        ({}, "This field is required"),
        ({"amperes": "sixty"}, "is not a number"),
        ({"terms": "chugoku-menu", "amperes": "60"}, "no formula"),
        ({"terms": KYUSHU, "basis": "list"}, "List at least one"),
        (LIST | {"items-0-rating": "NaN"}, "is not a number"),
        (LIST | {"items-0-rating": "5", "items-0-quantity": "0"}, "Equipment 1: Ratings and quantities"),
        (LIST | {"items-TOTAL_FORMS": "x"}, "ManagementForm"),
    ],
)
def test_the_calculator_answers_or_says_what_is_wrong(db, entered, shown):
    assert shown in text_of(submit(staff_with("view_contract"), URL, **entered))


def test_staff_add_and_remove_equipment_and_read_the_working(page, live_server):
    cookies = staff_with("view_contract").cookies
    names = (settings.SESSION_COOKIE_NAME, settings.LANGUAGE_COOKIE_NAME)
    page.context.add_cookies([{"name": n, "value": cookies[n].value, "url": live_server.url} for n in names])
    page.goto(URL)
    page.get_by_label("Tables to use").select_option(KYUSHU)
    page.get_by_label("Size to find").select_option("kW")
    page.get_by_label("Work it out from").select_option("list")
    rows = page.locator("#items li")

    for kind, ratings in (
        ("welder", {"Maximum rated": "99"}),
        ("three_phase_motor", {"Output (kW)": "3.7", "Number of units": "2"}),
        ("xray_diagnosis", {"Peak tube voltage": "95", "Tube current": "100"}),
    ):
        rows.last.get_by_label("Equipment", exact=True).select_option(kind)
        for label, value in ratings.items():
            rows.last.get_by_label(label).fill(value)
        page.get_by_role("button", name="Add equipment").click()
    rows.first.get_by_role("button", name="Remove").click()
    page.get_by_role("button", name="Calculate").click()

    # Art. 16(4)イ: 4.625 × 2 + 3 × 95% = 12.1; 6 + 6.1 × 90% = 11.49.
    expect(page.locator(".k-tile strong")).to_have_text("11 kW")
    expect(page.get_by_text("6 × 100% + 6.1 × 90% = 11.49 kW")).to_be_visible()
    expect(rows).to_have_count(2)
