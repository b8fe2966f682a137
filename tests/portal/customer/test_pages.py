from contracts.models import Contract
from core.models import User
from tests.support import files, steps
from tests.support.portal import (
    bill_february,
    days_url,
    document,
    half_hours_url,
    signed_in,
    table,
    text,
    words,
)


def test_home_shows_the_latest_bill_and_the_contract(retailer):
    steps.billed_customer()

    response = signed_in().get("/")

    for fact in ("¥12,048", "Fri 3 Apr 2026", "Direct debit", "30A", "04-0000-0000-0000-0000-0001", "Sample"):
        assert fact in text(response)
    assert table(response)["February 2026"] == ["372", "¥12,048"]


def test_home_opens_on_a_running_site_even_if_only_an_ended_one_has_bills(retailer):
    (final,) = bill_february(files.contract_row(end="2026-02-10"))
    steps.add_contracts(files.contract_row(customer_number="C2", supply_point="0400000000000000000002"))
    client = signed_in()

    home = document(client.get("/"))

    assert words(home.find_class("hero")[0]).startswith("No bill yet")
    assert home.find_class("sites")[0][1].get("href") == f"/contracts/{final.contract_id}/"
    assert "Last day of supply9 Feb 2026" in text(client.get(f"/contracts/{final.contract_id}/"))
    assert "with your first bill" in text(client.get("/usage/", follow=True))


def test_without_a_contract_staff_go_to_the_admin_and_others_are_told(db):
    User.objects.create_superuser("staff@example.com")
    User.objects.create_user("nobody@example.com")

    assert signed_in("staff@example.com").get("/").url == "/admin/"
    assert "No contract yet" in text(signed_in("nobody@example.com").get("/"))
    assert "You may not open" in text(signed_in("nobody@example.com").get("/admin/", follow=True), 403)


def test_a_bill_shows_the_working_of_every_line(retailer):
    invoice = steps.billed_customer()

    page = document(signed_in().get(f"/bills/{invoice.number}/"))

    working = [words(each) for each in page.find_class("working")]
    assert len(working) == invoice.lines.count()
    assert "120kWh × ¥21.20 = ¥2,544.00" in working
    assert "372kWh × ¥4.00 = ¥1,488.00" in working
    assert "¥12,048 Includes ¥1,095 consumption tax" in words(page.find_class("total")[0])
    assert all(line.article in words(page) for line in invoice.lines.all())


def test_a_rounded_amount_is_not_said_to_equal_its_working(retailer):
    (invoice,) = bill_february(files.contract_row(start="2026-01-31", billed_until=""))

    basic = document(signed_in().get(f"/bills/{invoice.number}/")).find_class("working")[0]

    # 963.42 × 10 ÷ 31 = 310.780…
    assert "¥963.42 × 10/31" in words(basic)
    assert words(basic).endswith("→ ¥310.78 (rounded as the terms say)")


def test_a_gap_is_not_shown_as_zero(retailer):
    at = {("2026-01-15", 1): None, ("2026-01-15", 2): "0"}
    assert bill_february(files.contract_row(), at=at) == []
    contract, client = Contract.objects.get().pk, signed_in()

    half_hours = client.get(half_hours_url(contract, "2026-01-15"))
    days = table(client.get(days_url(contract, "2026-01-15")))

    assert (table(half_hours)["00:00–00:30"], table(half_hours)["00:30–01:00"]) == (["No data"], ["0.000"])
    gap, zero = document(half_hours).find_class("column")[:2]
    assert gap.xpath("rect/@class") == ["slot", "gap"]
    assert zero.xpath("rect/@class") == ["slot", "zero"]
    # 46 × 0.25
    assert days["Thu 15 Jan 2026"] == ["11.5", "Half hours missing: 1"]


def test_usage_is_split_by_the_plans_time_bands(retailer):
    (invoice,) = bill_february(files.contract_row(plan="chubu-all-electric", amperes="", kva="10"))

    days = table(signed_in().get(days_url(invoice.contract_id, "2026-01-10")))

    # At 0.5 kWh an hour. A working day has 7 daytime hours (10:00–17:00), 7 light-load hours
    # (08:00–10:00, 17:00–22:00) and 10 at night; a holiday's daytime is light load.
    assert days["Tue 13 Jan 2026"] == ["12.0", "3.5", "3.5", "5.0"]
    assert days["Sun 11 Jan 2026"] == ["12.0", "–", "7.0", "5.0"]


def test_a_meter_with_only_monthly_totals_has_months_but_no_days(retailer):
    (invoice,) = bill_february(files.contract_row(), kwh=None, total=372)
    client = signed_in()

    assert table(client.get("/usage/", follow=True))["February 2026"] == ["372", "¥12,048"]
    assert "only the month's total" in text(client.get(days_url(invoice.contract_id, "2026-01-10")))
