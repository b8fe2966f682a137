import csv
import io
from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.invoicing.runs import operations
from billing.models import Account, BillRun, Hold, Invoice, LedgerEntry
from billing.receivables.ledger.queries import balance
from contracts.models import Contract, Notice, PlanVersion
from tests.support.files import KYUSHU_POINT, POINT, contract_row, point
from tests.support.steps import (
    add_contracts,
    add_plain_prices,
    add_prices,
    bill,
    billed_customer,
    breaches,
    command,
    deliver,
)

pytestmark = pytest.mark.usefixtures("retailer")

JANUARY = ("2026-01-10", "2026-02-10")
FEBRUARY = ("2026-02-10", "2026-03-10")


def days(invoice):
    return tuple(map(date.isoformat, invoice.days))


def amount(invoice, kind):
    return [str(line.amount) for line in invoice.lines.all() if line.kind == kind]


def test_an_invoice_is_exact_is_posted_and_is_announced():
    invoice = billed_customer()

    assert (invoice.kwh, invoice.total, invoice.tax, invoice.due_date) == (372, 12048, 1095, date(2026, 4, 3))
    assert sum(line.amount for line in invoice.lines.all()) == 12048
    # The levy of 1,488 holds 135 yen of tax.
    balances = [
        balance(LedgerEntry.objects.all(), account)
        for account in (Account.RECEIVABLE, "sales", "levy", "tax")
    ]
    assert balances == [12048, -9600, -1353, -1095]
    assert Notice.objects.get().reference == invoice.number
    assert bill("2026-02-12") == bill("2026-03-01") == []
    assert breaches() == []


def test_an_invoice_keeps_what_it_was_computed_from():
    invoice = billed_customer()

    add_prices("levy,2026-02,2026-02,9.99")
    deliver("2026-02-10", point(*JANUARY, kwh="1"), update=1)
    add_contracts(contract_row(name="改名 花子"))

    invoice.refresh_from_db()
    assert bill("2026-02-20") == []
    assert invoice.buyer["name"] == "髙橋 花子"
    assert breaches() == []


def test_the_bill_month_selects_the_fuel_window_and_the_subsidy():
    add_contracts()
    fuels = {"crude": 70000, "lng": 85000, "coal": 20000}
    add_prices(
        *(f"{fuel},2025-09,2025-11,{yen}" for fuel, yen in fuels.items()),
        *(f"{fuel},2025-10,2025-12,{yen * 2}" for fuel, yen in fuels.items()),
        *("levy,2025-05,2026-04,3.98", "subsidy_low,2026-02,2026-02,4.5", "subsidy_high,2026-02,2026-02,2.3"),
    )
    deliver("2026-02-10", point(*JANUARY))

    (invoice,) = bill("2026-02-12")

    # 372 × 1.23, and 372 × 4.5.
    assert (amount(invoice, "fuel"), amount(invoice, "subsidy")) == (["457.56"], ["-1674.00"])


def test_a_run_catches_up_and_the_demand_ratchet_carries_through():
    add_contracts(contract_row(plan="chubu-saver", amperes="", previous_demand_kw="9 4 4 4 4 4 4 4 4 4 4"))
    add_plain_prices("chubu-saver")
    deliver("2026-02-10", point(*JANUARY, at={("2026-01-20", 1): "3.00"}))
    deliver("2026-03-10", point(*FEBRUARY))

    first, second = bill("2026-03-12")
    deliver("2026-04-10", point("2026-03-10", "2026-04-10"))
    (third,) = bill("2026-04-12")

    # The 9 kW of a year ago drops out after one bill; January's own 6 kW stays.
    assert [invoice.size for invoice in (first, second, third)] == [9, 6, 6]
    assert breaches() == []


def test_the_operators_reading_day_decides_the_period():
    add_contracts()
    add_plain_prices()
    deliver("2026-02-06", point("2026-01-10", "2026-02-06", JP06446="20260312"))

    (invoice,) = bill("2026-02-07")
    bill("2026-03-11")

    assert days(invoice) == ("2026-01-10", "2026-02-06")
    assert not Hold.objects.exists()


def test_a_final_bill_takes_the_bill_month_of_its_regular_period():
    add_contracts(contract_row(end="2026-01-25"))
    add_plain_prices()
    deliver("2026-01-25", point("2026-01-10", "2026-01-25"))

    (invoice,) = bill("2026-01-27")

    assert (invoice.bill_month, invoice.is_final, invoice.due_date) == (
        date(2026, 2, 1),
        True,
        date(2026, 2, 24),
    )
    assert amount(invoice, "basic") == ["466.17"]  # 963.42 × 15 ÷ 31
    assert bill("2026-06-01") == []
    assert not Hold.objects.exists()


@pytest.mark.parametrize(("billed_until", "basic"), [("2026-04-10", "741.00"), ("", "716.30")])
def test_taking_a_contract_over_is_not_a_move_in(billed_until, basic):
    kyushu = {"plan": "kyushu-tiered", "supply_point": KYUSHU_POINT}
    add_contracts(contract_row(**kyushu, start="2026-04-10", billed_until=billed_until))
    add_plain_prices("kyushu-tiered")
    deliver("2026-05-09", point("2026-04-10", "2026-05-09", number=KYUSHU_POINT))

    # A move-in pays 741 × 29 ÷ 30.
    assert amount(bill("2026-05-11")[0], "basic") == [basic]


def test_two_tenants_share_one_reading_by_its_half_hours():
    newcomer = contract_row(customer_number="C2", email="", start="2026-01-20", billed_until="")
    add_contracts(contract_row(end="2026-01-20"), newcomer)
    add_plain_prices()
    deliver("2026-02-10", point(*JANUARY))

    old, new = bill("2026-02-12")

    assert (days(old), old.kwh) == (("2026-01-10", "2026-01-20"), 120)
    assert (days(new), new.kwh) == (("2026-01-20", "2026-02-10"), 252)
    assert breaches() == []


def test_a_period_split_by_a_meter_exchange_is_one_bill():
    add_contracts()
    add_plain_prices()
    deliver("2026-02-10", point("2026-01-10", "2026-02-03"), point("2026-02-03", "2026-02-10"))

    assert [(days(invoice), invoice.total) for invoice in bill("2026-02-12")] == [(JANUARY, 12048)]


def test_a_point_without_half_hours_is_billed_on_its_total():
    add_contracts()
    add_plain_prices()
    deliver("2026-02-10", point(*JANUARY, kwh=None, total=372))

    assert [(days(invoice), invoice.total) for invoice in bill("2026-02-12")] == [(JANUARY, 12048)]


def test_readings_wait_for_their_contract():
    deliver("2026-02-10", point(*JANUARY))
    add_plain_prices()
    add_contracts()

    assert [invoice.total for invoice in bill("2026-02-12")] == [12048]


def test_late_readings_and_a_late_issue_each_move_the_due_date():
    other = "0400000000000000000002"
    add_contracts(contract_row(), contract_row(supply_point=other))
    add_plain_prices()
    deliver("2026-02-10", point(*JANUARY), received="2026-03-25")
    deliver("2026-02-10", point(*JANUARY, number=other))

    received_late, issued_late = bill("2026-03-30")

    assert (received_late.due_date, received_late.due_moved_for) == (date(2026, 4, 24), "")
    assert (issued_late.due_date, issued_late.due_moved_for) == (date(2026, 4, 9), "late_issue")


def test_a_price_revision_inside_a_period_splits_it():
    add_contracts(contract_row(plan="kyushu-flat", supply_point=KYUSHU_POINT))
    add_plain_prices("kyushu-flat")
    version = PlanVersion.objects.get(plan__code="kyushu-flat")
    version.pk, version.effective_date = None, date(2026, 2, 1)
    version.definition["charges"][0]["tiers"][0]["price"] = "30.00"
    version.save()
    deliver("2026-02-10", point(*JANUARY, number=KYUSHU_POINT))

    # 22 days of 12 kWh at 24.70, and 9 at 30.00.
    assert amount(bill("2026-02-12")[0], "energy") == ["6520.80", "3240.00"]
    assert breaches() == []


def test_a_dry_run_shows_the_invoices_and_holds_and_stores_nothing():
    add_contracts(contract_row(), contract_row(supply_point="0400000000000000000002"))
    add_plain_prices()
    deliver("2026-02-10", point(*JANUARY))

    result = command("run_billing", "--date", "2026-02-12", "--dry-run")

    assert f"{POINT}  2026-02  2026-01-10 – 2026-02-09" in result.out
    assert "12,048 yen" in result.out
    assert "0400000000000000000002 C1: No readings" in result.out
    assert not any(model.objects.exists() for model in (Invoice, Hold, BillRun))
    assert Contract.objects.filter(invoiced_until__isnull=False).count() == 0


def test_a_batch_takes_the_same_number_of_queries_whatever_its_size():
    add_plain_prices("chubu-saver")
    counts = []
    for numbers in (range(1, 3), range(3, 5), range(5, 25)):
        points = [f"04{number:020}" for number in numbers]
        add_contracts(*(contract_row(supply_point=p, plan="chubu-saver", amperes="") for p in points))
        deliver("2026-02-10", *(point(*JANUARY, number=p) for p in points[1:]))
        operations.start_run(on=date(2026, 2, 12))
        with CaptureQueriesContext(connection) as queries:
            assert operations.bill_next_batch().issued_count == len(points) - 1
        counts.append(len(queries))

    # The last two each issue invoices, open a hold and try an older one again.
    assert counts[1] == counts[2]


def test_the_export_has_the_promised_columns_and_no_formulas():
    invoice = billed_customer(name='=HYPERLINK("x")')

    header, row = csv.reader(io.StringIO(command("export_invoices").out))

    assert header[:9] == [
        "number",
        "supply_point",
        "bill_month",
        "start",
        "end",
        "kwh",
        "total",
        "tax",
        "due_date",
    ]
    assert row[:9] == [invoice.number, POINT, "2026-02", *JANUARY, "372", "12048", "1095", "2026-04-03"]
    assert row[header.index("name")] == '\'=HYPERLINK("x")'
