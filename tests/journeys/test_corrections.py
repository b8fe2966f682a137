import pytest
from playwright.sync_api import expect

from billing.models import Invoice
from contracts.models import OneOffCharge
from core.models import User
from tests.support import files, steps
from tests.support.admin import signed_in, staff_with
from tests.support.corrections import JANUARY, correct_january, pending

LIST = "/admin/billing/correction/"


def become(page, user, url):
    page.context.add_cookies(
        [{"name": k, "value": c.value, "url": url} for k, c in signed_in(user).cookies.items()]
    )


def test_staff_reissue_one_bill_and_carry_the_others_and_the_customer_sees_why(page, live_server, retailer):
    numbers = [f"04{n:020}" for n in (1, 2, 3)]
    steps.add_contracts(*(files.contract_row(supply_point=number) for number in numbers))
    steps.add_plain_prices()
    steps.deliver("2026-02-10", *(files.point(*JANUARY, number=number) for number in numbers))
    old, *_ = steps.bill("2026-02-12")
    correct_january(numbers=numbers)
    pending()
    become(page, User.objects.create_superuser("boss@example.com"), live_server.url)

    page.goto(LIST)
    page.locator("#result_list").get_by_role("link", name="To be decided").first.click()
    expect(page.get_by_text("+¥942")).to_be_visible()
    page.get_by_role("link", name="Cancel and reissue").click()
    page.get_by_role("button", name="Cancel and reissue").click()
    expect(page.get_by_text("Corrections resolved: 1.")).to_be_visible()

    page.goto(LIST)
    page.locator("#action-toggle").check()
    page.locator("select[name=action]").select_option(label="Carry to the next bill")
    page.locator("button[name=index]").click()
    expect(page.get_by_text("Invoices: 2. Difference in all: ¥1,884.")).to_be_visible()
    page.get_by_role("button", name="Carry to the next bill").click()
    expect(page.get_by_text("Corrections resolved: 2.")).to_be_visible()

    become(page, old.customer.user, live_server.url)
    page.goto(f"/bills/{old.number}/")
    expect(page.get_by_text("Do not pay it.")).to_be_visible()
    page.get_by_role("link", name="See the corrected bill").click()
    expect(page.get_by_text("Usage is 400 kWh, not 372 kWh.")).to_be_visible()
    expect(page.locator(".amount")).to_have_text("¥12,990")
    assert [charge.amount for charge in OneOffCharge.objects.all()] == [942, 942]


@pytest.mark.usefixtures("retailer")
def test_staff_who_may_only_look_resolve_nothing():
    steps.billed_customer()
    correct_january()
    (correction,) = pending()
    viewer = staff_with("view_correction")

    assert viewer.post(f"{LIST}{correction.pk}/reissue/").status_code == 403
    viewer.post(
        LIST, {"action": "reissue_chosen", "_selected_action": correction.pk, "chosen": correction.pk}
    )

    assert pending() == [correction]
    assert Invoice.objects.count() == 1
