from datetime import date

import pytest
import time_machine
from django.urls import reverse

from contracts.models import Agreement, Plan, Price
from core.models import User
from portal.staff.base.markup import record_url
from tests.support import files, steps
from tests.support.admin import links_of, main_of, signed_in, staff_with, submit, text_of
from tests.support.market import FOUR_PART, add_monthly_prices, add_site, load, spot, volumes

OUTLOOK = "/admin/contracts/price/outlook/"


@pytest.fixture
def boss(retailer):
    with time_machine.travel(date(2026, 2, 5)):
        yield signed_in(User.objects.create_superuser("boss@example.com"))


def missing(response):
    rows = main_of(response).find_class("k-table")[0].findall("tbody/tr")
    return [[" ".join(cell.text_content().split()) for cell in row] for row in rows]


def test_the_outlook_lists_what_running_contracts_lack_and_leads_to_entering_it(boss):
    steps.add_contracts(
        files.contract_row(),
        files.contract_row(supply_point="0400000000000000000002", amperes="40"),
        files.contract_row(
            supply_point="0400000000000000000003", billed_until="2026-01-10", end="2026-01-10"
        ),
    )
    steps.add_prices("levy,2026-02,2026-02,4", "crude,2025-09,2025-11,70000", "lng,2025-09,2025-11,80000")

    before = boss.get(OUTLOOK)
    (link,) = main_of(before).xpath(".//td/a[text()='Add a price']/@href")
    submit(boss, link, value="20000")
    after = boss.get(OUTLOOK)

    assert [row[:4] for row in missing(before)] == [
        ["Coal (yen/t)", "September 2025 – November 2025", "Feb. 10, 2026", "2"]
    ]
    assert missing(after) == [["Every running contract has the prices for its next bill."]]
    # Chubu: 70,000 × 0.0275 + 80,000 × 0.4792 + 20,000 × 0.4275 = 48,811 → 48,800.
    assert "(48,800 − 45,900) × 0.233 ÷ 1,000 → 0.68" in text_of(after)


def test_the_outlook_follows_the_market_data_to_the_four_part_unit(boss):
    add_monthly_prices()
    add_site(FOUR_PART)
    load(spot(days=5), volumes())

    before = boss.get(OUTLOOK)
    load(spot())
    after = boss.get(OUTLOOK)
    (invoice,) = steps.bill("2026-03-03")

    assert missing(before) == [
        ["Spot prices / Tokyo", "From Feb. 6, 2026", "March 1, 2026", "1", "Upload a file"]
    ]
    assert "Tokyo 5 / 28 28 / 28 28 / 28 – – – –" in text_of(before)
    # The working is in test_bills.
    assert "Tokyo 28 / 28 28 / 28 28 / 28 8.07 4.00 11.25 7.70" in text_of(after)
    assert "÷ 1,000 → 0.92" in text_of(after)
    assert boss.get(links_of(after)["Contracts: 1"]).context_data["cl"].result_count == 1
    assert "Spot prices / Tokyo Feb. 1, 2026 – Feb. 5, 2026 5" in text_of(boss.get(record_url(invoice)))


def test_the_outlook_asks_for_the_levy_of_only_the_devices_that_a_contract_has(boss):
    add_monthly_prices()
    steps.add_contracts(files.contract_row(supply_point=files.KYUSHU_POINT, plan="kyushu-flat"))
    Agreement.objects.update(plan=Plan.objects.get(code="kyushu-unmetered"), definition={"lamps_w": ["35"]})

    assert [row[0] for row in missing(boss.get(OUTLOOK))] == ["Published: levy_lamp_40:kyushu-unmetered"]


def test_the_outlook_needs_leave_to_see_prices_and_names_a_mistyped_month(boss):
    assert staff_with().get(OUTLOOK).status_code == 403
    assert "Bill month June 2025" in text_of(staff_with("view_price").get(OUTLOOK, {"month": "2025-06"}))
    assert "not in the calendar" in boss.get(OUTLOOK, {"month": "2026-13"}, follow=True).text


def test_a_button_loads_the_levy_history_once(boss):
    submit(boss, reverse("admin:contracts_price_load_levy"))
    again = submit(boss, reverse("admin:contracts_price_load_levy"))

    assert Price.objects.filter(series="levy").count() == 8
    assert "nothing changed" in again.text
