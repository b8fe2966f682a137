from datetime import date

import pytest
from django.db import DatabaseError, transaction

from billing.invoicing.invoices import document, pdf
from billing.models.invoices import BilledCharge
from tests.support.admin import signed_in
from tests.support.corrections import add_charge, balances, bill_february, last_mail
from tests.support.files import POINT
from tests.support.steps import bill, billed_customer, breaches, command

pytestmark = pytest.mark.usefixtures("retailer")


def test_a_true_up_and_a_penalty_bear_no_late_interest():
    contract = billed_customer().contract
    add_charge(contract, 1100, kind="true_up")
    add_charge(contract, 3300, kind="penalty")

    # February's own base, 9,494 − 863.
    assert bill_february().interest_base == 8631


def test_charges_join_the_next_invoice_and_only_the_taxable_ones_are_taxed():
    """10,838 + 1,005 = 11,843 is taxable, and holds 1,076; apart they would hold 985 + 91.

    February's interest base is 9,494 − 863 = 8,631, and the charge adds 1,005 − 91 = 914.
    """
    contract = billed_customer().contract
    add_charge(contract, 1005)
    add_charge(contract, 37, kind="late_interest", is_taxable=False)
    add_charge(contract, 3000, kind="penalty", is_taxable=False)
    add_charge(contract, 999, on="2026-03-13")

    invoice = bill_february()

    assert (invoice.total, invoice.tax, invoice.interest_base) == (14880, 1076, 9545)
    assert sum(line.amount for line in invoice.lines.all()) == 14880
    assert balances("receivable", "interest", "other_income") == [12048 + 14880, -37, -3000]
    assert [row[1] for row in document.content(invoice)["totals"]] == [
        "¥11,843",
        "¥1,076",
        "¥3,037",
        "¥14,880",
    ]
    assert breaches() == []


def test_the_database_keeps_a_charge_on_one_invoice():
    january = billed_customer()
    charge = add_charge(january.contract, 1005)
    bill_february()

    with pytest.raises(DatabaseError, match="duplicate key"), transaction.atomic():
        BilledCharge.objects.create(charge=charge, invoice=january)
    with pytest.raises(DatabaseError, match="Cannot update or delete"), transaction.atomic():
        BilledCharge.objects.all().delete()


def test_a_credit_after_the_final_bill_gets_an_invoice_without_days():
    final = billed_customer(end="2026-02-10")
    add_charge(final.contract, -1000)

    assert bill("2026-02-14") == []
    assert "-1,000 yen" in command("run_billing", "--date", "2026-03-05", "--dry-run").out
    (invoice,) = bill("2026-03-05")

    # 30 days on is Saturday 4 April. 1,000 × 10/110 = 90.9.
    assert (invoice.total, invoice.tax, invoice.due_date) == (-1000, -90, date(2026, 4, 6))
    assert bill("2026-03-06") == []
    assert f"{POINT},2026-03,2026-02-10,2026-02-10,0,-1000,-90," in command("export_invoices").out
    mail = last_mail("bill_ready")
    assert "In your favour: ¥1,000" in mail
    assert "kWh" not in mail
    assert pdf.render(invoice).startswith(b"%PDF")
    customer = signed_in(invoice.customer.user)
    for address in ("/", "/bills/", f"/bills/{invoice.number}/"):
        assert "-¥1,000" in customer.get(address).text
    assert "372" in customer.get(f"/contracts/{invoice.contract_id}/usage/").text
    assert breaches() == []
