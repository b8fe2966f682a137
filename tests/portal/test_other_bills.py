"""Bills that are not a household's month of metered supply."""

from contracts.charges import add_charge
from core.messages import Text
from tests.billing.test_special_supply import BACKUP, MAIN, RESERVE, month
from tests.payments.support import day
from tests.portal.support import bill_february, days_url, part, signed_in, table, text
from tests.support import files, steps


def unmetered_bill():
    cells = {"plan": "kyushu-unmetered", "amperes": "", "lamps_w": "40Wx2", "billed_until": ""}
    steps.add_contracts(files.contract_row(supply_point=files.KYUSHU_POINT, start="2026-01-31", **cells))
    fuels = {"crude": 70_000, "lng": 90_000, "coal": 18_850}
    steps.add_prices(
        "levy,2026-01,2026-04,4",
        "levy_lamp_40:kyushu-unmetered,2026-01,2026-04,61.84",
        *(f"{fuel},2025-09,2025-11,{yen}" for fuel, yen in fuels.items()),
    )
    (invoice,) = steps.bill("2026-02-12")
    return invoice


def high_voltage_bill():
    steps.add_contracts(MAIN, BACKUP | {"baseline": "前月"}, RESERVE)
    steps.add_plain_prices("tokyo-hv", "tokyo-hv-backup")
    return month(2)


def bill_without_days(amount=1_100):
    (final,) = bill_february(files.contract_row(end="2026-02-10"))
    charge = {"kind": "other", "amount": amount, "is_taxable": True, "note": Text("", "")}
    add_charge(final.contract, **charge, label=Text("手数料", "Fee"), on=day("2026-03-01"))
    (invoice,) = steps.bill("2026-03-02")
    return invoice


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
