"""The rule names are those of the PINT and JP PINT Schematron."""

import math
from fractions import Fraction

import pytest
from django.urls import reverse
from lxml import etree

from billing.accounting.reports.net_amounts import taxable_base
from contracts.models import Customer
from core.models import Retailer
from portal.staff.base.markup import record_url
from tests.support import files, steps
from tests.support.admin import form_values, links_of, staff_with, submit, text_of
from tests.support.corrections import add_charge
from tests.support.payments import march, rebill_february
from tests.support.tax import carry_lower_february, raise_rate

# UBL 2.1's sequence, as far as Kenshin uses it.
ORDER = (
    "CustomizationID ProfileID ID IssueDate DueDate InvoiceTypeCode Note DocumentCurrencyCode InvoicePeriod "
    "BillingReference AccountingSupplierParty AccountingCustomerParty Delivery TaxTotal LegalMonetaryTotal "
    "InvoiceLine"
)


def at(element, path):
    return element.findtext("/".join(f"{{*}}{name}" for name in path.split("/")))


def keep_ids():
    Retailer.objects.update(peppol_id="0221:T9000000000000")
    Customer.objects.update(peppol_id="0188:5835678256246")


def endpoints(root):
    return [f"{each.get('schemeID')}:{each.text}" for each in root.iterfind(".//{*}EndpointID")]


def is_tax_of(base, tax, rate=10):
    """aligned-ibrp-051-jp"""
    return math.floor(base * Fraction(rate) / 100) <= tax <= math.ceil(base * Fraction(rate) / 100)


def exported(invoice, *options):
    keep_ids()
    result = steps.command("export_pint", invoice.number, *options)
    root = etree.fromstring(result.out.encode())
    names = [etree.QName(child).localname for child in root]
    assert names == sorted(names, key=ORDER.split().index)
    assert all(len(element) or element.text.strip() for element in root.iter())

    assert len(endpoints(root)) == 2  # ibr-080, ibr-081

    nets = {}
    for line in root.findall("{*}InvoiceLine"):
        net, price = int(at(line, "LineExtensionAmount")), int(at(line, "Price/PriceAmount"))
        assert price >= 0
        assert net == Fraction(at(line, "InvoicedQuantity")) * price / Fraction(
            at(line, "Price/BaseQuantity")
        )
        category = (at(line, "Item/ClassifiedTaxCategory/ID"), at(line, "Item/ClassifiedTaxCategory/Percent"))
        nets[category] = nets.get(category, 0) + net
    found = categories(root)
    assert {category: base for category, (base, _) in found.items()} == nets
    for (code, rate), (base, tax) in found.items():
        # aligned-ibrp-o-05, aligned-ibrp-o-09
        assert is_tax_of(base, tax, rate) if code == "S" else (code, rate, tax) == ("O", None, 0)
    assert int(at(root, "TaxTotal/TaxAmount")) == sum(tax for _, tax in found.values()) == invoice.tax
    lines, exclusive, inclusive, rounding, payable = totals(root)
    assert lines == exclusive == sum(nets.values())  # ibr-co-10, ibr-co-13
    assert inclusive == exclusive + invoice.tax
    assert payable == inclusive + rounding == invoice.total  # ibr-co-16
    return root


def subtotals(root, name):
    return {at(each, "TaxCategory/ID"): int(at(each, name)) for each in root.iterfind(".//{*}TaxSubtotal")}


def categories(root):
    return {
        (at(each, "TaxCategory/ID"), at(each, "TaxCategory/Percent")): (
            int(at(each, "TaxableAmount")),
            int(at(each, "TaxAmount")),
        )
        for each in root.iterfind(".//{*}TaxSubtotal")
    }


def totals(root):
    return [int(amount.text) for amount in root.find("{*}LegalMonetaryTotal")]


def test_an_invoice_is_restated_without_tax(retailer):
    invoice = steps.billed_customer(name="<髙橋> & Co")

    root = exported(invoice, "--seller", "0188:1234567890123", "--buyer", "０１８８:3210987654321")

    assert totals(root) == [10953, 10953, 12048, 0, 12048]
    assert [at(root, f"InvoicePeriod/{end}Date") for end in ("Start", "End")] == ["2026-01-10", "2026-02-09"]
    assert at(root, "AccountingCustomerParty/Party/PartyLegalEntity/RegistrationName") == "<髙橋> & Co"
    assert at(root, "AccountingCustomerParty/Party/EndpointID") == "3210987654321"
    assert at(root, "AccountingSupplierParty/Party/PartyTaxScheme/CompanyID") == retailer.registration_number
    # 120 kWh × 21.20 = 2,544, and × 100/110 = 2,312.7.
    tier = root.findall("{*}InvoiceLine")[1]
    assert (at(tier, "InvoicedQuantity"), at(tier, "LineExtensionAmount")) == ("120", "2313")


def test_a_yen_is_rounding_only_where_the_tax_rule_needs_it():
    for total in range(-250, 250):
        tax = int(Fraction(total, 11))
        base = taxable_base(total, tax=tax)
        assert is_tax_of(base, tax)
        assert abs(total - tax - base) == (abs(total) % 11 == 10)


def test_untaxed_charges_are_outside_tax_and_the_total_stays_exact(february):
    add_charge(february.contract, 500, kind="late_interest", is_taxable=False)
    add_charge(february.contract, -4)

    root = exported(march())

    # 10,838 − 4 = 11 × 984 + 10, and 9,850 × 10% would be 985.
    assert subtotals(root, "TaxableAmount") == {"S": 9849, "O": 500}
    assert totals(root) == [10349, 10349, 11333, 1, 11334]


def test_a_credit_has_the_days_of_its_supply_and_interest_alone_those_of_its_charge(retailer):
    contract = steps.billed_customer(end="2026-02-10").contract
    add_charge(contract, -1000)
    (credit,) = steps.bill("2026-03-05")
    add_charge(contract, 30, kind="late_interest", is_taxable=False, on="2026-03-10")
    (interest,) = steps.bill("2026-04-20")

    root = exported(credit)

    # 1,000 holds 90 of tax, and 910 × 10% would be 91.
    assert totals(root) == [-909, -909, -999, -1, -1000]
    assert (at(root, "DueDate"), at(root, "InvoicePeriod/EndDate")) == (None, "2026-02-09")
    assert at(root, "InvoicePeriod/StartDate") == "2026-01-10"
    assert "2026年1月10日～2026年2月9日の電気料金" in at(root, "InvoiceLine/Note")
    assert at(exported(interest), "InvoicePeriod/EndDate") == "2026-03-10"
    assert subtotals(exported(interest), "TaxableAmount") == {"O": 30}


def test_a_correction_names_the_cancelled_invoice_which_is_no_longer_exported(february, tmp_path):
    new = rebill_february("0.30", "2026-03-02")

    root = exported(new)
    steps.command("export_pint", "--month", "2026-02", "--into", tmp_path)

    assert at(root, "InvoiceTypeCode") == "380"
    assert at(root, "BillingReference/InvoiceDocumentReference/ID") == february.number
    assert [file.stem for file in tmp_path.iterdir()] == [new.number]
    assert f"Export its replacement, {new.number}" in steps.command("export_pint", february.number).err
    assert "There is no invoice" in steps.command("export_pint", "1").err


def test_staff_who_may_see_an_invoice_download_it_from_its_page(february):
    keep_ids()
    clerk = staff_with("view_invoice")
    url = links_of(clerk.get(record_url(february)))["Download as JP PINT"]

    assert clerk.post(url, {"buyer": ""}).text == steps.command("export_pint", february.number).out
    assert "is not a Peppol ID" in text_of(clerk.post(url, {"buyer": "123"}))
    assert clerk.get(reverse("admin:billing_invoice_pint", args=[10**20])).status_code == 404
    assert staff_with("view_accountingreport").post(url).status_code == 403


@pytest.mark.parametrize("rate", [0, 5, 8, 12, 15, 50])
def test_the_taxable_amount_meets_the_tax_rule_at_any_rate(rate):
    for total in range(-400, 400):
        tax = int(Fraction(total * rate, 100 + rate))
        assert is_tax_of(taxable_base(total, tax=tax, rate=rate), tax, rate)


def test_each_rate_has_its_own_subtotal(february):
    raise_rate()
    carry_lower_february()

    root = exported(march())

    assert categories(root) == {("S", "12"): (9_677, 1_161), ("S", "10"): (-6_411, -641)}
    assert categories(exported(february)) == {("S", "10"): (10_953, 1_095)}


def test_no_route_writes_a_file_without_both_ids(february, tmp_path):
    clerk, url = staff_with("view_invoice"), reverse("admin:billing_invoice_pint", args=[february.pk])
    month, seller = ("--month", "2026-02", "--into", tmp_path), ("--seller", "0188:1234567890123")

    for arguments, cause in [
        ((february.number,), "needs your Peppol ID"),
        ((february.number, *seller), "Peppol ID of customer C1"),
        (month, "needs your Peppol ID"),
        ((*month, *seller), "no Peppol ID: 1 (C1)"),
    ]:
        result = steps.command("export_pint", *arguments)
        assert (result.status, "<" in result.out, cause in result.err) == (1, False, True)
    assert list(tmp_path.iterdir()) == []
    assert "needs your Peppol ID" in text_of(clerk.post(url, {"buyer": "0188:3210987654321"}))
    assert "Peppol ID of customer C1" in text_of(clerk.post(url, {"seller": seller[1]}))


def test_ids_entered_in_the_admin_serve_every_route(retailer, tmp_path):
    other = "0400000000000000000002"
    steps.add_contracts(
        files.contract_row(), files.contract_row(customer_number="C2", email="", supply_point=other)
    )
    steps.add_plain_prices()
    days = ("2026-01-10", "2026-02-10")
    steps.deliver(days[1], files.point(*days), files.point(*days, number=other))
    invoice, _ = steps.bill("2026-02-12")
    clerk = staff_with("view_invoice", "change_customer", "change_retailer")

    submit(clerk, record_url(retailer), peppol_id="０２２１:t9000000000000")
    mistyped = submit(clerk, record_url(invoice.customer), peppol_id="0188:5835678256247")
    corrected = submit(clerk, record_url(invoice.customer), peppol_id=" 0188:5835678256246")
    result = steps.command("export_pint", "--month", "2026-02", "--into", tmp_path)

    assert ["fails its check digit" in text_of(page) for page in (mistyped, corrected)] == [True, False]
    (file,) = tmp_path.iterdir()
    assert endpoints(etree.parse(file)) == ["0221:T9000000000000", "0188:5835678256246"]
    assert (result.status, "no Peppol ID: 1 (C2)" in result.err) == (0, True)
    url = reverse("admin:billing_invoice_pint", args=[invoice.pk])
    assert form_values(clerk, url)["buyer"] == "0188:5835678256246"
    assert submit(clerk, url).text == file.read_text("utf-8")
    assert steps.breaches() == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("5835678256246", "is not a Peppol ID"),
        ("0189:5835678256246", "is not a Peppol scheme"),
        ("0188:T5835678256246", "has 13 digits"),
        ("0221:T583567825624", "T and 13 digits"),
    ],
)
def test_a_wrong_id_is_refused_wherever_it_is_typed(february, retailer, text, cause):
    clerk = staff_with("view_invoice", "change_customer", "change_retailer")

    for record in (retailer, february.customer):
        assert cause in text_of(submit(clerk, record_url(record), peppol_id=text))
    url = reverse("admin:billing_invoice_pint", args=[february.pk])
    assert cause in text_of(submit(clerk, url, seller=text, buyer=text))
    assert (Retailer.objects.get().peppol_id, Customer.objects.get().peppol_id) == ("", "")
