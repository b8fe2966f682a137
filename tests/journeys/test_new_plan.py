"""A plan that is in none of the shipped terms, from an empty form to a customer's invoice."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from core.models import User
from tests.support import files, steps
from tests.support.admin import signed_in


def fill(part, typed):
    for label, text in typed.items():
        part.get_by_label(label, exact=True).filter(visible=True).fill(text)


def add_charge(page, kind, typed):
    page.get_by_role("button", name=kind, exact=True).click()
    charge = page.get_by_role("group", name=kind, exact=True).last
    fill(charge, {"Article of the terms": "4", **typed})
    return charge


def add_adjustment(page, typed, block_rate, formula=None):
    charge = add_charge(page, "Fuel adjustment", typed)
    expect(charge.get_by_label("Base unit of that amount")).to_be_hidden()
    charge.get_by_label("On the kWh that a minimum charge covers").select_option("One monthly amount")
    fill(charge, {"Base unit of that amount": block_rate})
    if formula:
        charge.get_by_label("Its unit price").select_option("By its own formula")
        fill(charge, formula)


def test_staff_launch_a_plan_through_the_forms_and_a_customer_is_billed_on_it(page, live_server, retailer):
    """372 kWh in the bill for February 2026, paid by direct debit.

    Fuel, by Chubu's terms: 70,000 × 0.0275 + 80,000 × 0.4792 + 20,000 × 0.4275 = 48,811 → 48,800, which is
    2,900 over the base. The unit is 2.9 × 0.233 → 0.68, and the first 15 kWh's amount 2.9 × 3.185 → 9.24.
    Islands: 70,000 is 9,300 under. The unit is −9.3 × 0.001 → −0.01, the amount −9.3 × 0.017 → −0.16.

        minimum charge                       759.68
        105 × 32.75                        3,438.75
        180 × 39.43                        7,097.40
        72 × 41.55                         2,991.60
        357 × 0.68 + 9.24                    252.00
        357 × −0.01 − 0.16                    −3.73
        direct debit                         −55.00
                                          14,480.70 → 14,480
        levy 372 × 3.98 = 1,480.56                     1,480
                                                      15,960, of which 1,450 is tax
    """
    window = "2025-09,2025-11"
    steps.add_prices(
        f"crude,{window},70000", f"lng,{window},80000", f"coal,{window},20000", "levy,2025-05,2026-04,3.98"
    )
    cookies = signed_in(User.objects.create_superuser("boss@example.com")).cookies
    page.context.add_cookies(
        [{"name": k, "value": c.value, "url": live_server.url} for k, c in cookies.items()]
    )
    save = page.get_by_role("button", name="Save the draft and see a sample bill")

    page.goto("/admin/contracts/plan/")
    page.get_by_role("link", name="Create new").click()
    fill(page, {"Title": "しま従量プラン", "Code": "island-lighting", "In force from": "2026-01-01"})
    page.get_by_label("Terms set").select_option("chubu-low-voltage")
    add_charge(page, "Basic charge", {"Name on the bill": "最低料金", "Fixed sum": "７５９．６８円"})
    energy = add_charge(page, "Energy charge", {})
    tiers = energy.get_by_role("group", name="Tier", exact=True)
    for _ in range(3):
        energy.get_by_role("button", name="Tier", exact=True).click()
    for position, (above, price) in enumerate(
        [("15", "32.75"), ("1", "1"), ("300", "41.55"), ("120", "39.43")]
    ):
        fill(tiers.nth(position), {"Above": above, "Unit price": price})
    tiers.nth(1).get_by_role("button", name="Remove this row").click()
    add_adjustment(page, {}, "3.185")
    formula = {
        "Weight of crude oil (α)": "1",
        "Weight of LNG (β)": "0",
        "Weight of coal (γ)": "0",
        "Base fuel price": "79,300",
        "Cap on the average": "119,000",
        "Base fuel unit": "0.001",
    }
    add_adjustment(
        page, {"Name on the bill": "離島ユニバーサルサービス調整額", "Identifier": "island"}, "0.017", formula
    )
    discount = add_charge(page, "Fixed discount", {"Name on the bill": "口座振替割引", "Amount": "55"})
    discount.get_by_label("Only when paying by").select_option("Direct debit")
    save.click()

    expect(tiers.nth(2)).to_contain_text("The tiers overlap: one from 120 kWh follows one from 300 kWh.")
    violations = Axe().run(page, context=".k-editor").response["violations"]
    assert [each for each in violations if each["impact"] in ("serious", "critical")] == []
    tiers.nth(2).get_by_role("button", name="Move up").click()
    save.click()

    page.get_by_label("Usage in kWh").fill("372")
    page.get_by_role("button", name="Work it out again").click()
    expect(page.get_by_role("row", name="Total ¥15,960")).to_be_visible()
    page.get_by_role("link", name="Publish").click()
    page.get_by_role("button", name="Publish").click()
    expect(page.get_by_text("It is published, and applies from")).to_be_visible()

    steps.add_contracts(files.contract_row(plan="island-lighting", amperes=""))
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10"))
    (invoice,) = steps.bill("2026-02-12")
    assert (invoice.total, invoice.tax, invoice.levy) == (15960, 1450, 1480)
    assert steps.breaches() == []
