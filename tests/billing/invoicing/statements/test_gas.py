"""Gas of 5,000 yen goes on the default February bill of 12,048 yen: 17,048 in all, due on 13 April.

The electricity holds 1,095 yen of tax, and its base for late interest is 9,600.
"""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import translation
from lxml import etree

from billing.accounting.reports import pint
from billing.accounting.reports.catalogue import REPORTS
from billing.invoicing.invoices import display
from billing.invoicing.statements import gas
from billing.models import Account
from billing.receivables.operations import reverse_payment
from billing.receivables.write_offs import write_off
from contracts.charges import cancel_charge
from contracts.models import OneOffCharge
from core import formats
from core.messages import Refusal
from core.models import User
from tests.support import steps
from tests.support.admin import signed_in, text_of
from tests.support.files import point
from tests.support.payments import booked, checked, interest_charges, march, pay, rebill_february
from tests.support.statements import bill, day, with_gas

pytestmark = pytest.mark.usefixtures("retailer")
ENTERED = day("2026-03-12")


def enter(contract, amount, month="2026-02-01", read="2026-03-12"):
    return gas.record_gas_reading(
        contract, bill_month=day(month), reading_date=day(read), amount=amount, on=ENTERED
    )


@pytest.fixture
def invoice():
    enter(with_gas(), 5_000)
    (issued,) = bill("2026-03-12")
    return issued


def gas_books():
    """What is still to collect, and what is due to the gas company."""
    return -booked(Account.GAS_BILLED), gas.due_to_gas_company()


def report(name, month):
    sheet = REPORTS[name].make(day(month))
    assert sheet.checks
    assert [check for check in sheet.checks if check[1] != check[2]] == []
    return sheet


def test_gas_is_on_the_invoice_but_outside_our_tax_sales_and_interest(invoice):
    assert (invoice.total, invoice.taxable_total, invoice.tax) == (17_048, 12_048, 1_095)
    assert (invoice.interest_base, booked(Account.OTHER_INCOME), gas_books()) == (9_600, 0, (5_000, 0))
    with translation.override("en"):
        assert display.totals(invoice)[2:] == [("Gas, collected for the gas company", formats.yen(5_000))]
    assert [row[4] for row in report("sales", "2026-03-01").totals] == [12_048, 0, 12_048, 5_000]
    party = pint.Endpoint("0188", "1234567890123")
    xml = etree.fromstring(pint.as_xml(invoice, seller=party, buyer=party).encode())
    assert xml.findtext(".//{*}PayableAmount") == "17048"
    assert [each.text for each in xml.findall(".//{*}TaxableAmount")] == ["10953", "5000"]


def test_each_month_takes_its_own_gas_as_last_entered():
    contract = with_gas()
    enter(contract, 50_000)
    enter(contract, 5_000)
    enter(contract, 4_000, month="2026-03-01", read="2026-04-12")
    steps.deliver("2026-03-10", point("2026-02-10", "2026-03-10"))

    assert [each.total for each in bill("2026-04-12")] == [12_048 + 5_000, 10_838 + 4_000]
    with pytest.raises(Refusal, match="from 0 to"):
        enter(contract, -1, month="2026-04-01", read="2026-05-12")


def test_a_part_payment_settles_gas_first_and_only_the_rest_bears_interest(invoice):
    pay(invoice, 3_000, "2026-05-13")
    assert (gas_books(), interest_charges()) == ((2_000, 3_000), [])

    # 2,000 for gas, and half of the electricity 30 days late: 4,800 × 30 × 0.000274 = 39.456.
    pay(invoice, 2_000 + 6_024, "2026-05-13")
    # The other half 60 days late: 78.912.
    pay(invoice, 6_024, "2026-06-12")

    assert (gas_books(), interest_charges(), booked()) == ((0, 5_000), [39, 78], 0)


def test_when_the_payment_for_gas_is_reversed_the_next_one_takes_its_place(invoice):
    first = pay(invoice, 5_000, "2026-04-01")
    pay(invoice, 3_012, "2026-05-13")

    checked(reverse_payment(first, reason="Bounced", on=day("2026-05-14")))

    # A quarter of the electricity had borne 2,400 × 30 × 0.000274 = 19.728.
    assert (gas_books(), interest_charges()) == ((1_988, 3_012), [19, -19])


def test_unpaid_gas_is_not_our_bad_debt_and_is_recovered_first(invoice):
    pay(invoice, 3_000, "2026-04-01")
    checked(write_off(invoice, reason="Gone", on=day("2026-09-01")))
    assert (gas_books(), booked(Account.BAD_DEBT)) == ((0, 3_000), 12_048)

    pay(invoice, 2_500, "2026-09-02")

    assert (gas_books(), booked(Account.RECOVERED)) == ((0, 5_000), -500)
    losses = [row for row in report("journal", "2026-09-01").rows if row[2] == "貸倒損失"]
    assert [(row[4], row[5]) for row in losses] == [("課税売上貸倒10%（税込）", 12_048)]


def test_a_reissue_keeps_the_gas_and_what_was_collected_of_it(invoice):
    pay(invoice, 3_000, "2026-03-20")

    replacement = rebill_february("0.5", "2026-03-25")

    assert (replacement.gas, gas_books()) == (5_000, (2_000, 3_000))
    report("sales", "2026-03-01")
    report("journal", "2026-03-01")


def test_cancelled_gas_is_credited_on_the_next_invoice_at_the_gas_companys_cost(invoice):
    pay(invoice, 17_048, "2026-03-20")
    cancel_charge(OneOffCharge.objects.get(), reason="Another house's", on=day("2026-03-21"), by=None)
    enter(invoice.contract, 1_000, month="2026-03-01", read="2026-04-12")

    assert march("2026-04-12").total == 10_838 + 1_000 - 5_000
    assert gas_books() == (0, 1_000)


def test_staff_pay_over_no_more_than_was_collected_and_only_once(invoice):
    pay(invoice, 3_000, "2026-03-20")
    client = signed_in(User.objects.create_superuser("boss@example.com"))
    url = reverse("admin:billing_combinedbilling_pay_over_gas")
    form = {"token": "0" * 32, "paid_date": "2026-03-31"}

    assert client.post(url, form | {"amount": "3001"}).status_code == 200
    assert [client.post(url, form | {"amount": "1,200"}).status_code for _ in range(2)] == [302, 302]

    assert checked(gas_books()) == (2_000, 1_800)
    assert booked(Account.BANK) == 1_800
    report("journal", "2026-03-01")


def test_a_file_of_gas_bills_is_taken_whole_or_not_at_all():
    number = with_gas().supply_point.number
    client = signed_in(User.objects.create_superuser("boss@example.com"))
    good = f"{number},2026-02,2026/3/12,5000"

    def upload(*rows):
        text = "\n".join(["供給地点特定番号,請求月,ガス検針日,ガス料金", *rows, ""])
        file = SimpleUploadedFile("gas.csv", text.encode("cp932"))
        return client.post(reverse("admin:billing_combinedbilling_import_gas"), {"file": file})

    said = text_of(upload(good, good, f"{number},2026-03,2026/4/12,", f"04{'9' * 20},2026-02,2026/3/12,1"))
    assert "row 3: Row 2 has the same" in said
    assert "(cell D4): It is empty" in said
    assert "row 5: No contract at this supply point" in said
    assert not OneOffCharge.objects.exists()

    assert [upload(good).status_code for _ in range(2)] == [302, 302]
    assert list(OneOffCharge.objects.values_list("kind", "amount")) == [("gas", 5_000)]
