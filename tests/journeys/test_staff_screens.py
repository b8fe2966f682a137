"""Uploads, and what staff's screens show at each width."""

import pytest
from playwright.sync_api import expect

from billing.invoicing.corrections.operations import find_corrections
from billing.models import Hold
from billing.models.corrections import Correction
from contracts.models import Customer
from core.models import User
from portal.staff.base.markup import list_url, record_url
from tests.support import browser, files, steps
from tests.support.admin import signed_in
from tests.support.corrections import correct_january
from tests.support.payments import day
from tests.support.upload_form import UPLOAD

CUT_OFF = """selector => [...document.querySelectorAll(selector)]
    .filter(each => each.scrollHeight > each.clientHeight + 2 || each.scrollWidth > each.clientWidth + 2)
    .map(each => each.innerText)"""


@pytest.fixture
def staff_page(retailer, page, live_server):
    key = signed_in(User.objects.create_superuser("boss@example.com")).session.session_key
    cookies = {"sessionid": key, "django_language": "en"}
    page.context.add_cookies([{"name": n, "value": v, "url": live_server.url} for n, v in cookies.items()])
    return page


def chosen(count):
    rows = (files.contract_row(customer_number=f"C{n}", supply_point=f"04{n:020}") for n in range(count))
    return [
        {"name": f"{n}.csv", "mimeType": "text/csv", "buffer": files.table([row])}
        for n, row in enumerate(rows)
    ]


def test_several_files_are_uploaded_at_once_up_to_the_limit(staff_page, settings):
    page, settings.DATA_UPLOAD_MAX_NUMBER_FILES = staff_page, 2
    page.goto(f"{UPLOAD}?kind=contracts")

    page.set_input_files("[type=file]", chosen(3))
    page.get_by_role("button", name="Upload a file").click()
    expect(page.locator("[type=file]")).to_have_js_property(
        "validationMessage", "Choose at most 2 files at a time."
    )
    page.set_input_files("[type=file]", chosen(2))
    page.get_by_role("button", name="Upload a file").click()
    browser.check(page, "Preview of the import")
    page.get_by_role("button", name="Import 2 of 2 files").click()

    expect(page.get_by_text("Files imported: 2 of 2.")).to_be_visible()
    assert Customer.objects.count() == 2


def test_neither_a_lists_text_nor_a_pages_title_is_cut_off(staff_page):
    page, invoice = staff_page, steps.billed_customer()
    correct_january()
    find_corrections(on=day("2026-03-02"))
    steps.bill("2026-03-25")
    hold, correction = Hold.objects.get(), Correction.objects.get()

    for url in (list_url(Hold), list_url(Correction), *map(record_url, (hold, correction, invoice.contract))):
        page.goto(url)
        for width in (390, 1024, 1280):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate(CUT_OFF, "#result_list td, #result_list th, h1, h1 > a") == [], (url, width)
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), (url, width)


def test_a_script_error_is_noticed(page, script_errors):
    with page.context.expect_event("weberror"):
        page.set_content("<script>null.length</script>")

    assert "TypeError" in script_errors.pop()
