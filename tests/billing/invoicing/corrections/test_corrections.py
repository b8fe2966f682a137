from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.invoicing.corrections.operations import carry, find_corrections, reissue
from billing.invoicing.estimates.methods import Method
from billing.invoicing.invoices import document
from billing.models import Invoice
from billing.models.corrections import Correction
from contracts.models import Contract, Notice, OneOffCharge
from tests.support import market, steps
from tests.support.admin import signed_in
from tests.support.corrections import (
    DECIDED,
    FEBRUARY,
    JANUARY,
    add_charge,
    amounts,
    balances,
    bill_february,
    causes,
    correct_january,
    last_mail,
    pending,
)
from tests.support.database import execute
from tests.support.estimates import agree
from tests.support.files import contract_row, point
from tests.support.payments import pay, standing
from tests.support.steps import add_prices, bill, billed_customer, breaches, command, deliver

pytestmark = pytest.mark.usefixtures("retailer")


def ids(corrections):
    return [each.pk for each in corrections]


def test_a_late_total_for_the_first_days_of_an_invoice_is_listed():
    steps.add_contracts(contract_row(start="2026-02-07", billed_until=""))
    steps.add_plain_prices()
    deliver("2026-03-10", point(*FEBRUARY, kwh=None, total=300))
    bill("2026-03-12")

    deliver("2026-02-10", point("2026-02-07", "2026-02-10", kwh=None, total=30), received="2026-03-13")
    result = command("run_billing", "--date", "2026-03-13")

    assert "Corrections to resolve in the admin: 1." in result.out


def test_a_reissue_cancels_the_invoice_keeps_its_charges_and_says_why():
    steps.add_contracts()
    steps.add_plain_prices()
    add_charge(Contract.objects.get(), 37, kind="late_interest", is_taxable=False, on="2026-02-01")
    deliver("2026-02-10", point(*JANUARY))
    (old,) = bill("2026-02-12")
    correct_january()

    assert "12,048 → 12,990" in command("run_billing", "--date", "2026-03-01").out
    chosen = ids(pending())
    assert [reissue(chosen, on=date(2026, 4, 1)) for _ in range(2)] == [1, 0]

    new = Invoice.objects.in_force().get()
    # Ten days after 1 April is a Saturday.
    assert (new.replaces, new.total, new.tax, new.due_date) == (old, 13027, 1180, date(2026, 4, 13))
    # The levy of 1,600 holds 145 yen of tax.
    assert balances("receivable", "levy", "tax", "interest") == [13027, -1455, -1180, -37]
    assert f"{old.number} (¥12,085) is cancelled" in last_mail("bill_reissued")
    assert "Usage is 400 kWh, not 372 kWh." in last_mail("bill_reissued")
    content = document.content(new)
    assert f"replaces invoice {old.number} of 12 Feb 2026" in content["standing"][0]
    assert content["history"][-1]["kwh"] == 400
    assert document.content(Invoice.objects.get(pk=old.pk))["marks"] == ["Cancelled"]
    assert pending() == breaches() == []


def test_a_payment_carries_over_to_the_reissued_invoice():
    pay(billed_customer(), 12048, "2026-02-15")
    correct_january()

    reissue(ids(pending()), on=DECIDED)

    assert standing(Invoice.objects.in_force().get())[1] == 942
    assert breaches() == []


def test_real_readings_correct_an_estimated_bill():
    """January's 372 ÷ 31 × 28 days is February's usual 336 kWh. The meter then gives 400."""
    billed_customer()
    estimated = agree(Method.PREVIOUS_MONTH, "2026-03-25")
    assert "estimated" in last_mail("bill_ready")
    assert document.content(estimated)["marks"] == ["Estimated"]
    assert "is estimated" in signed_in(estimated.customer.user).get(f"/bills/{estimated.number}/").text

    deliver("2026-03-10", point(*FEBRUARY, at={("2026-02-15", 1): "64.25"}), received="2026-03-28")

    assert amounts(pending()) == [(10838, 12990)]
    assert "arrived to replace the estimate" in causes(pending()[0])
    reissue(ids(pending()), on=date(2026, 3, 30))
    assert not Invoice.objects.get(replaces=estimated).is_estimated
    assert breaches() == []


def test_a_second_carried_difference_is_only_what_is_new():
    billed_customer()
    correct_january()
    carry(ids(pending()), on=DECIDED)
    assert "add the difference of ¥942" in last_mail("difference_carried")
    correct_january("38.25", update=2)

    assert amounts(pending()) == [(12990, 13326)]
    carry(ids(pending()), on=DECIDED)

    assert bill_february().total == 10838 + 942 + 336
    # January's 1,488 − 135, and February's 1,344 with 152 carried, less 136 of tax.
    assert balances("levy") == [-1353 - 1360]
    assert pending() == breaches() == []


def test_a_reissue_takes_back_a_difference_that_was_carried():
    billed_customer()
    correct_january()
    carry(ids(pending()), on=DECIDED)
    bill_february()
    correct_january("38.25", update=2)

    reissue(ids(pending()), on=date(2026, 3, 20))

    assert Invoice.objects.get(replaces__isnull=False).total == 13326 - 942
    assert balances("receivable") == [13326 + 10838]
    assert pending() == breaches() == []


def test_a_corrected_demand_reaches_later_invoices_and_new_bills():
    """At 398.14 a kW, 3 kW is 1,194.42, and the 7 kW of 3.25 kWh in a half hour is 2,786.98.

    January: 1,194.42 + 9,597.24 → 10,791 + 1,488, and then with 375 kWh 2,786.98 + 9,686.10 → 12,473 + 1,500.
    February: 1,194.42 + 8,530.92 → 9,725 + 1,344, and then 11,317 + 1,344.
    """
    billed_customer(plan="chubu-saver", amperes="")
    bill_february()
    correct_january("3.25")

    assert amounts(pending()) == [(12279, 13973), (11069, 12661)]
    assert "earlier month was corrected. Contract power is 7 kW, not 3 kW." in causes(pending()[1])
    carry(ids(pending()), on=date(2026, 3, 20))
    deliver("2026-04-10", point("2026-03-10", "2026-04-10"))
    (march,) = bill("2026-04-12")

    # 2,786.98 + 9,597.24 → 12,384 + 1,488.
    assert (march.size, march.total) == (7, 13872 + 1694 + 1592)
    assert pending() == breaches() == []


@pytest.mark.parametrize(
    ("price", "total", "cause"),
    [
        # 10,560.66 − 372 × 2.00 → 9,816 + 1,488
        ("subsidy_low,2026-02,2026-02,2.00", 11304, "The government subsidy of 2.00 yen now applies."),
        # 10,560 + 372 × 3.98 → 1,480
        ("levy,2026-02,2026-02,3.98", 12040, "The renewable levy is 3.98 yen, not 4.00 yen."),
        # 10,560.66 + 372 × 0.50 → 10,746 + 1,488
        ("fuel_unit:chubu-home-1,2026-02,2026-02,1.50", 12234, "unit is 1.50 yen, not 1.00 yen."),
    ],
)
def test_a_changed_price_corrects_the_bills_of_its_month(price, total, cause):
    billed_customer()
    bill_february()
    assert pending() == []

    add_prices(price)

    assert amounts(pending()) == [(12048, total)]
    assert cause in causes(pending()[0])


def test_a_corrected_spot_price_corrects_a_market_linked_bill():
    """24 ÷ 0.96 × 1.1 = 27.5 a yen of spot: on 10,852 and then 10,752, beside 254,024 of other charges."""
    market.add_monthly_prices()
    market.add_site(market.DYNAMIC)
    market.load(market.spot())
    bill("2026-03-02")
    assert pending() == []

    market.load(market.spot(at={(15, 37): "10.00"}))

    assert amounts(pending()) == [(552454, 549704)]


def test_a_correction_that_changes_no_yen_issues_nothing():
    billed_customer()

    correct_january("0.35")

    assert pending() == []
    assert Correction.objects.get().state == "unchanged"
    assert (Invoice.objects.count(), Notice.objects.count(), OneOffCharge.objects.count()) == (1, 1, 0)
    assert breaches() == []


def test_a_correction_that_cannot_be_priced_says_why_until_sound_readings_come():
    billed_customer()
    correct_january(None)

    (blocked,) = pending()
    assert "Half hours are missing: 1" in causes(blocked)
    assert carry([blocked.pk], on=DECIDED) == 0
    correct_january(update=2)

    assert amounts(pending()) == [(12048, 12990)]


def test_staff_never_charge_an_amount_that_they_did_not_see():
    billed_customer()
    correct_january()
    seen = ids(pending())
    correct_january("38.25", update=2)

    assert carry(seen, on=DECIDED) == 0
    assert amounts(Correction.objects.open()) == [(12048, 13326)]


def test_new_readings_of_unbilled_days_rate_nothing_and_a_batch_takes_fixed_queries():
    numbers = [f"04{n:020}" for n in range(1, 6)]
    steps.add_contracts(*(contract_row(supply_point=number) for number in numbers))
    steps.add_plain_prices()
    deliver("2026-02-10", *(point(*JANUARY, number=number) for number in numbers))
    bill("2026-02-12")
    deliver("2026-03-10", point(*FEBRUARY))

    def queries():
        with CaptureQueriesContext(connection) as captured:
            find_corrections(on=DECIDED)
        return [query["sql"] for query in captured]

    assert not any("contracts_planversion" in sql for sql in queries())
    assert not any("billing_invoice" in sql for sql in queries())
    correct_january(numbers=numbers[:1])
    for_one = len(queries())
    correct_january(numbers=numbers[1:], update=2)
    assert len(queries()) == for_one
    assert len(pending()) == 5


@pytest.mark.django_db(transaction=True)
def test_two_decisions_and_a_run_at_once_charge_the_difference_once():
    billed_customer()
    correct_january()
    chosen = ids(pending())
    deliver("2026-03-10", point(*FEBRUARY))

    def alone(work):
        try:
            return work()
        finally:
            connection.close()

    jobs = [
        lambda: reissue(chosen, on=DECIDED),
        lambda: carry(chosen, on=DECIDED),
        lambda: bill("2026-03-12"),
    ]
    with ThreadPoolExecutor(3) as pool:
        reissued, carried, _ = pool.map(alone, jobs)

    unbilled = sum(charge.amount for charge in OneOffCharge.objects.filter(billed__isnull=True))
    assert reissued + carried == 1
    assert balances("receivable") == [12990 + 10838 - unbilled]
    assert breaches() == []


@pytest.mark.parametrize(
    ("resolve", "tampering", "breach"),
    [
        (carry, "DELETE FROM billing_correction", "now cost 12990 yen, and no correction is listed"),
        (carry, "UPDATE contracts_oneoffcharge SET amount = 1", "is not its charge"),
        (carry, "DELETE FROM billing_billedcharge", "not on exactly one invoice"),
        (reissue, "DELETE FROM billing_ledgerentry WHERE event = 'cancellation'", "entries do not match"),
        (reissue, "UPDATE billing_invoice SET replaces_id = NULL", "was not reissued"),
    ],
)
def test_check_books_names_a_correction_that_was_tampered_with(resolve, tampering, breach):
    billed_customer()
    correct_january()
    resolve(ids(pending()), on=DECIDED)
    bill_february()

    execute(f"SET LOCAL session_replication_role = replica; {tampering}")

    assert breach in "\n".join(breaches())
