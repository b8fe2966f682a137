"""The rule names are those of the PINT and JP PINT Schematron."""

import math
from fractions import Fraction

from django.urls import reverse
from lxml import etree

from billing.reports.net_amounts import taxable_base
from core.admin.formats import record_url
from tests.admin.support import links_of, staff_with, text_of
from tests.corrections.support import add_charge
from tests.payments.support import march, rebill_february
from tests.support import steps

# UBL 2.1's sequence, as far as Kenshin uses it.
ORDER = (
    "CustomizationID ProfileID ID IssueDate DueDate InvoiceTypeCode Note DocumentCurrencyCode InvoicePeriod "
    "BillingReference AccountingSupplierParty AccountingCustomerParty Delivery TaxTotal LegalMonetaryTotal "
    "InvoiceLine"
)


def at(element, path):
    return element.findtext("/".join(f"{{*}}{name}" for name in path.split("/")))


def is_tax_of(base, tax):
    """aligned-ibrp-051-jp"""
    return math.floor(Fraction(base, 10)) <= tax <= math.ceil(Fraction(base, 10))


def exported(invoice, *options):
    result = steps.command("export_pint", invoice.number, *options)
    root = etree.fromstring(result.out.encode())
    names = [etree.QName(child).localname for child in root]
    assert names == sorted(names, key=ORDER.split().index)
    assert all(len(element) or element.text.strip() for element in root.iter())

    nets = {}
    for line in root.findall("{*}InvoiceLine"):
        net, price = int(at(line, "LineExtensionAmount")), int(at(line, "Price/PriceAmount"))
        assert price >= 0
        assert net == Fraction(at(line, "InvoicedQuantity")) * price / Fraction(
            at(line, "Price/BaseQuantity")
        )
        category = (at(line, "Item/ClassifiedTaxCategory/ID"), at(line, "Item/ClassifiedTaxCategory/Percent"))
        nets[category] = nets.get(category, 0) + net
    assert set(nets) <= {("S", "10"), ("O", None)}  # aligned-ibrp-o-05
    bases, taxes = subtotals(root, "TaxableAmount"), subtotals(root, "TaxAmount")
    assert bases == {code: net for (code, _), net in nets.items()}
    assert is_tax_of(bases.get("S", 0), taxes.get("S", 0))
    assert taxes.get("O", 0) == 0  # aligned-ibrp-o-09
    assert int(at(root, "TaxTotal/TaxAmount")) == sum(taxes.values()) == invoice.tax
    lines, exclusive, inclusive, rounding, payable = totals(root)
    assert lines == exclusive == sum(nets.values())  # ibr-co-10, ibr-co-13
    assert inclusive == exclusive + invoice.tax
    assert payable == inclusive + rounding == invoice.total  # ibr-co-16
    return root


def subtotals(root, name):
    return {at(each, "TaxCategory/ID"): int(at(each, name)) for each in root.iterfind(".//{*}TaxSubtotal")}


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


def test_a_credit_and_an_invoice_of_interest_alone_have_their_charges_days(retailer):
    contract = steps.billed_customer(end="2026-02-10").contract
    add_charge(contract, -1000)
    (credit,) = steps.bill("2026-03-05")
    add_charge(contract, 30, kind="late_interest", is_taxable=False, on="2026-03-10")
    (interest,) = steps.bill("2026-04-20")

    root = exported(credit)

    # 1,000 holds 90 of tax, and 910 × 10% would be 91.
    assert totals(root) == [-909, -909, -999, -1, -1000]
    assert (at(root, "DueDate"), at(root, "InvoicePeriod/EndDate")) == (None, "2026-02-15")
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
    clerk = staff_with("view_invoice")
    url = links_of(clerk.get(record_url(february)))["Download as JP PINT"]

    assert clerk.post(url, {"buyer": ""}).text == steps.command("export_pint", february.number).out
    assert "is not a Peppol ID" in text_of(clerk.post(url, {"buyer": "123"}))
    assert clerk.get(reverse("admin:billing_invoice_pint", args=[10**20])).status_code == 404
    assert staff_with("view_accountingreport").post(url).status_code == 403
