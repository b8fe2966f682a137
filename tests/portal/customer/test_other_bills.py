"""Bills that are not a household's month of metered supply."""

from tests.support.other_bills import bill_without_days, high_voltage_bill, unmetered_bill
from tests.support.portal import days_url, part, signed_in, table, text


def test_unmetered_supply_is_never_said_to_use_0_kwh(retailer):
    invoice, client = unmetered_bill(), signed_in()

    for url in ("/", "/usage/", "/bills/", f"/bills/{invoice.number}/"):
        assert "kWh" not in text(client.get(url, follow=True))
    assert "has no meter" in text(client.get("/"))
    assert "has no meter" in text(client.get("/usage/", follow=True))
    assert client.get(days_url(invoice.contract_id, invoice.start_date)).status_code == 404


def test_a_high_voltage_bill_shows_its_demand_and_its_companions_lines(retailer):
    invoice = high_voltage_bill()

    page = text(signed_in().get(f"/bills/{invoice.number}/"))

    # 50 kWh a half hour is 100 kW. The backup: 50 × 1,800 × 1.1 × 30%. The reserve: 10% of 100 × 1,800.
    for fact in ("Maximum demand100kW", "¥29,700.00", "¥18,000.00"):
        assert fact in page


def test_a_bill_without_days_can_be_paid_and_adds_no_usage(retailer):
    invoice, client = bill_without_days(), signed_in()

    page = text(client.get(f"/bills/{invoice.number}/"))

    assert "Left to pay¥1,100" in page
    assert "kWh" not in page
    assert list(table(client.get("/")))[1:] == ["February 2026"]


def test_a_negative_bill_is_in_the_customers_favour_and_pays_an_older_one(retailer):
    credit = bill_without_days(-1_100)
    final = credit.contract.invoices.earliest("pk")

    assert "In your favour" in part("/bills/", "bills", "2026-03-03")
    payment = part(f"/bills/{final.number}/", "payment", "2026-03-03")
    assert f"Credit from invoice {credit.number} ¥1,100" in payment
