"""What a customer with several sites, or a high-voltage one, needs to check and book its bills."""

from billing.models.billing_together import Statement
from contracts.models import Contract
from tests.support import files, steps
from tests.support.downloads import csv_rows
from tests.support.payments import pay, pay_for, tolerate, two_sites
from tests.support.portal import document, part, printed, signed_in, text, two_sites_on_a_statement, words
from tests.support.special_supply import MAIN, month

TEMPORARY = MAIN | {"plan": "tokyo-hv-temporary", "kw": "120", "start": "2026-01-10", "billed_until": ""}


def test_all_sites_show_demand_contract_power_and_power_factor(retailer):
    steps.add_contracts(MAIN | {"kw": "500"}, files.contract_row())
    steps.add_plain_prices("tokyo-hv", "chubu-home-1")
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10"))
    steps.bill("2026-02-11")
    month(2, kwh="260")
    client = signed_in()

    factory, home = map(words, document(client.get("/sites/")).find_class("site-list")[0])
    headers, *rows = csv_rows(client.get("/sites/csv/"))

    # 260 kWh a half hour is 520 kW.
    assert "Maximum demand520 kW Above the contract power Contract power500 kW Power factor95%" in factory
    assert "demand" not in home
    assert headers[10:14] == [
        "Of which overdue (yen)",
        "Maximum demand in kW",
        "Contract power in kW",
        "Power factor in percent",
    ]
    assert [row[11:14] for row in rows] == [["520", "500", "95"], ["", "", ""]]


def test_a_high_voltage_bill_shows_its_demand_though_its_power_is_never_measured(retailer):
    steps.add_contracts(TEMPORARY | {"end": "2026-06-10"})
    steps.add_plain_prices("tokyo-hv-temporary")
    invoice, client = month(2), signed_in()

    assert "Maximum demand100kW" in text(client.get(f"/bills/{invoice.number}/"))
    assert "Maximum demand 100kW" in printed(client.get(f"/bills/{invoice.number}/pdf/"))


def test_bills_are_filtered_by_site(retailer):
    first, second = two_sites_on_a_statement()
    steps.add_contracts(
        files.contract_row(supply_point=f"04{8:020}"),
        files.contract_row(supply_point=f"04{9:020}", customer_number="C9", email="other@example.com"),
    )
    unbilled, strangers = Contract.objects.order_by("pk")[2:]
    client = signed_in()

    def listed(site):
        links = document(client.get("/bills/", {"site": site})).xpath("//ul[@class='bills']//a/@href")
        return [link.split("/")[2] for link in links]

    statement = str(Statement.objects.get().pk)
    assert listed("") == [second.number, first.number, statement]
    assert listed(first.contract_id) == [first.number, statement]
    assert listed(unbilled.pk) == []
    page = document(client.get("/bills/", {"site": second.contract_id}))
    assert page.xpath("//option[@selected]/@value") == [str(second.contract_id)]
    assert {client.get("/bills/", {"site": site}).status_code for site in (strangers.pk, "x")} == {404}


def test_a_payment_names_each_site_invoice_and_amount_that_it_paid(retailer):
    home, shop = two_sites()
    pay(home, 28_000, "2026-03-01")

    history = part("/payments/", "history", "2026-03-02")

    assert f"見本県見本市1-1 · …000001 Invoice number {home.number} ¥12,048" in history
    assert f"Invoice number {shop.number} ¥15,420" in history
    # 28,000 − 12,048 − 15,420
    assert "Kept as credit for your next bill ¥532" in history


def test_a_bank_fee_that_the_retailer_bore_is_not_called_a_payment(february):
    tolerate(500)
    pay_for(february, 11_608, "2026-03-01")

    entries = document(signed_in().get("/payments/")).xpath("//section[contains(@class, 'history')]//li")

    assert [(words(each[0]), words(each[1])) for each in entries] == [
        ("Transfer fee that we bore", "¥440"),
        ("Payment", "¥11,608"),
    ]
