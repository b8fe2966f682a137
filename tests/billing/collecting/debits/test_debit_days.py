"""An agent that debits on the 27th. February's 12,048 yen is due on Friday 3 April, so it waits for Monday
27 April. Five business days before that is 20 April, and the cut-off, three before, is 22 April.
"""

from datetime import timedelta
from itertools import islice

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.collecting.debits import mandates, queries
from billing.collecting.debits._coming_debits import count_to_request
from billing.collecting.debits.debit_requests import withdraw_request
from billing.collecting.slips.operations import issue_slip
from billing.invoicing.invoices import _debit_day
from billing.models import Invoice
from billing.models.debits import BankSettings, Debit, DebitRequest
from billing.models.payments import CustomerAccount, Payment
from billing.models.slips import Slip
from billing.receivables._channels import debit_days, debits
from core.messages import Refusal
from portal.staff.base.markup import record_url
from tests.support import dunning, steps
from tests.support.admin import form_values, submit, text_of
from tests.support.bank import (
    another_invoice,
    answered,
    details,
    mail,
    outcomes,
    register,
    request,
    requests,
    rows_of,
    schedule,
    sent,
    set_up_bank,
    take,
)
from tests.support.payments import day, interest_charges, march, pay, standing
from tests.support.portal import on, part, printed, signed_in, two_sites_on_a_statement
from tests.support.slips import add_agent

SETTINGS = "/admin/billing/banksettings/1/change/"
MAKE = "/admin/billing/debitrequest/make/"


@pytest.fixture
def invoice(retailer):
    set_up_bank(debit_days=[27], cut_off_days=3)
    add_agent()
    invoice = steps.billed_customer()
    register(invoice)
    return invoice


@pytest.fixture
def failed(invoice):
    """For want of funds, where the agent tries again on the 12th. That request is made on 30 April."""
    BankSettings.objects.update(retry_days=[12])
    take(answered(sent(request("2026-04-27", on="2026-04-20")), "1"), on="2026-04-28")
    return invoice


def payment_of(invoice, today):
    return part(f"/bills/{invoice.number}/", "payment", today)


def holds(condition):
    assert Invoice.objects.filter(condition).exists() != Invoice.objects.filter(~condition).exists()
    return Invoice.objects.filter(condition).exists()


@pytest.mark.parametrize(
    ("days", "first", "expected"),
    [
        ([27], "2026-05-28", ["2026-06-29", "2026-07-27"]),  # 27 June is a Saturday.
        ([31], "2026-02-01", ["2026-02-02", "2026-03-02"]),  # January's and February's are Saturdays.
        ([31], "2026-12-01", ["2027-01-04", "2027-02-01"]),
        ([3, 5, 20], "2026-05-01", ["2026-05-07", "2026-05-20"]),  # Golden Week makes two days one.
    ],
)
def test_a_debit_day_moves_forward_past_bank_holidays(days, first, expected):
    assert list(map(str, islice(debit_days.dates_from(day(first), days), 2))) == expected


def test_the_schedule_requests_only_the_agents_day_and_the_wait_costs_nothing(invoice):
    for offset in range(32):
        schedule(day("2026-03-26") + timedelta(offset))

    assert (requests(), Slip.objects.count()) == ([("2026-04-20", "2026-04-27", 12048)], 0)
    take(answered(sent(DebitRequest.objects.get()), "0"), on="2026-04-30")
    payment = Payment.objects.get()
    assert (payment.invoice, payment.paid_date, payment.is_retailers_delay) == (
        invoice,
        day("2026-04-27"),
        True,
    )
    assert (standing(invoice), interest_charges()) == (("paid", 0), [])


def test_a_missed_cut_off_moves_the_debit_to_next_month_without_interest(invoice):
    schedule("2026-04-23")
    assert requests() == []
    assert "on 27 May 2026" in payment_of(invoice, "2026-04-23")

    schedule("2026-05-20")
    take(answered(sent(DebitRequest.objects.get()), "0"), on="2026-05-29")

    assert (requests(), interest_charges()) == ([("2026-05-20", "2026-05-27", 12048)], [])


@pytest.mark.parametrize(
    ("registered", "debited", "interest"),
    [
        ("2026-04-22", "2026-04-27", []),
        ("2026-04-23", "2026-05-27", [142]),  # 9,600 × 54 days × 0.000274 = 142.04
    ],
)
def test_only_a_mandate_that_misses_the_debit_day_costs_interest(february, registered, debited, interest):
    set_up_bank(debit_days=[27], cut_off_days=3)
    register(february, on=registered)

    take(answered(sent(request(debited, on=registered)), "0"), on="2026-05-29")

    assert interest_charges() == interest


def test_the_mail_the_pdf_and_the_portal_give_the_real_day(invoice):
    pdf = printed(signed_in().get(f"/bills/{invoice.number}/pdf/"))

    assert "Due date: 3 Apr 2026\n  Debit day: 27 Apr 2026\n" in mail("bill_ready")
    assert "振替日：2026年4月27日" in mail("bill_ready", "ja")
    assert "Direct debit 27 Apr 2026" in pdf
    assert "no late interest is charged" in pdf
    assert "Not yet paid We will debit your account (三菱ＵＦＪ 本店 ****321) on 27 Apr" in payment_of(
        invoice, "2026-03-01"
    )
    waiting = payment_of(invoice, "2026-04-10")
    assert "Awaiting the debit day We will debit your account" in waiting
    assert ("Overdue" in waiting, "slip" in waiting) == (False, False)


def test_a_pdf_keeps_the_day_that_it_was_issued_with(invoice):
    with connection.cursor() as cursor:
        BankSettings.objects.update(debit_days=[12])
        # The whole test is one transaction, and so has one time.
        cursor.execute(
            "UPDATE billing_banksettingsevent SET pgh_created_at = clock_timestamp() "
            "WHERE pgh_label = 'update'"
        )

    assert _debit_day.as_issued(invoice) == day("2026-04-27")
    assert "on 13 Apr 2026" in payment_of(invoice, "2026-03-01")


def test_a_request_made_early_leaves_an_earlier_days_invoices_to_that_day(invoice):
    march()

    assert request("2026-05-27", on="2026-04-15").total == 10838
    assert request("2026-04-27", on="2026-04-15").total == 12048


def test_a_mandate_that_comes_before_the_file_goes_joins_it(invoice):
    other = another_invoice()
    made = request("2026-04-27", on="2026-04-20")
    register(other, on="2026-04-21", account_number="2222222")

    schedule("2026-04-21")

    assert [row[0] for row in rows_of(sent(made))] == ["7654321", "2222222"]


def test_staff_enter_the_agents_days_which_frees_what_a_wrong_day_took(debited, boss):
    schedule("2026-03-27")
    with on("2026-03-27"):
        assert '"32" is not a day of the month' in text_of(submit(boss, SETTINGS, debit_days="12 32"))
        assert "no later than the cut-off" in text_of(submit(boss, SETTINGS, cut_off_days="6"))
        saved = submit(boss, SETTINGS, debit_days="月末、２７日", cut_off_days="3")
        assert "was withdrawn, as the agent does not debit" in text_of(saved)
        assert form_values(boss, SETTINGS)["debit_days"] == "27 31"
        submit(boss, SETTINGS, debit_days="27")
    with on("2026-04-22"):
        refused = text_of(submit(boss, MAKE, debit_date="2026-04-28"))
        assert "does not debit on 2026-04-28. The next debit day is 2026-04-27" in refused
        assert "Send it by April 22, 2026" in text_of(submit(boss, MAKE))

    assert requests() == [("2026-04-22", "2026-04-27", 12048)]
    with pytest.raises(
        Refusal, match=r"cut-off for 2026-05-27 was 2026-05-22\. The next debit day is 2026-06-29"
    ):
        request("2026-05-27", on="2026-05-25")


def test_by_hand_the_schedule_takes_nothing_and_staff_are_reminded(debited, boss):
    add_agent()
    submit(boss, SETTINGS, requests_by_hand="on")
    for today in ("2026-03-27", "2026-04-06"):
        schedule(today)

    assert (requests(), Slip.objects.count()) == ([], 0)
    assert [count_to_request(on=day(each)) for each in ("2026-03-26", "2026-03-27")] == [0, 1]
    assert "The day will be shown here" in payment_of(debited, "2026-04-06")
    assert "Debit day" not in mail("bill_ready")
    with on("2026-04-20"):
        submit(boss, MAKE, debit_date="2026-04-27")
    assert (Debit.objects.get().is_retailers_delay, count_to_request(on=day("2026-04-20"))) == (True, 0)
    assert "¥12,048 on 27 Apr 2026" in payment_of(debited, "2026-04-20")


@pytest.mark.parametrize(
    "stop",
    [
        lambda invoice: mandates.end_mandate(queries.mandate_of(invoice.customer_id), on=day("2026-04-05")),
        lambda invoice: BankSettings.objects.update(consignor_code=""),
        lambda invoice: issue_slip(invoice, on=day("2026-04-05")),
        lambda invoice: pay(invoice, 12048, "2026-04-01"),
        lambda invoice: request("2026-04-27", on="2026-04-20"),
    ],
    ids=["no mandate", "no consignor", "slip", "paid", "requested"],
)
def test_an_invoice_awaits_its_first_debit_only_while_one_can_come(invoice, stop):
    assert holds(debits.awaits_first_debit())

    stop(invoice)

    assert not holds(debits.awaits_first_debit())


def test_a_debit_that_lacked_funds_is_tried_once_more_and_bears_interest(failed, boss):
    assert "We will debit it once more on 12 May 2026" in mail("debit_failed")
    assert "once more on 12 May 2026" in payment_of(failed, "2026-04-28")
    assert holds(queries.awaits_second_debit(on=day("2026-04-28")))
    assert not holds(debits.awaits_first_debit())
    march()

    for today in ("2026-04-28", "2026-04-30", "2026-05-01"):
        schedule(today)
    again = DebitRequest.objects.latest("pk")

    # March's invoice is due by then, but waits for the 27th.
    assert (requests()[1:], Slip.objects.count()) == ([("2026-04-30", "2026-05-12", 12048)], 0)
    assert rows_of(sent(again)) == [("7654321", 12048, "0", "1")]
    assert "second attempt" in text_of(boss.get(record_url(again)))
    take(answered(sent(again), "0"), on="2026-05-14")
    assert interest_charges() == [102]  # 9,600 × 39 days × 0.000274 = 102.6


def test_there_is_no_third_attempt(failed):
    take(answered(sent(request("2026-05-12", on="2026-04-30")), "1"), on="2026-05-14")

    for today in ("2026-05-14", "2026-05-20", "2026-06-05"):
        schedule(today)

    assert (outcomes(), Slip.objects.count()) == (["failed", "failed"], 1)
    assert "We will not debit this bill again" in mail("debit_failed")


def test_a_second_attempt_that_misses_its_cut_off_gives_way_to_a_slip(failed):
    assert holds(queries.awaits_second_debit(on=day("2026-05-07")))
    assert not holds(queries.awaits_second_debit(on=day("2026-05-08")))

    schedule("2026-05-08")
    schedule("2026-06-05")

    assert (outcomes(), Slip.objects.count()) == (["failed"], 1)


def test_a_bill_paid_after_its_failure_gets_no_second_attempt(failed):
    pay(failed, 12048, "2026-04-29")

    schedule("2026-04-30")

    assert outcomes() == ["failed"]


@pytest.mark.parametrize("code", "23489")
def test_only_a_want_of_funds_is_tried_again(invoice, code):
    BankSettings.objects.update(retry_days=[12])
    take(answered(sent(request("2026-04-27", on="2026-04-20")), code), on="2026-04-28")

    schedule("2026-04-30")

    assert (outcomes(), Slip.objects.count()) == (["failed"], 1)


def test_the_queries_do_not_grow_with_the_invoices(retailer):
    set_up_bank(debit_days=[27], retry_days=[27])
    first, second = two_sites_on_a_statement()
    counts = []
    for invoice in (first, second):
        mandates.register_mandate(
            invoice.customer_id, details(), on=day("2026-02-12"), contract_id=invoice.contract_id
        )
        with CaptureQueriesContext(connection) as captured:
            made = request("2026-04-27", on="2026-04-20")
        counts.append((made.count, len(captured)))
        withdraw_request(made, on=day("2026-04-20"))

    assert counts == [(1, counts[0][1]), (2, counts[0][1])]


def test_a_bill_that_waits_for_its_debit_day_is_not_dunned_and_bears_no_interest_if_paid_meanwhile(invoice):
    dunning.run("2026-04-10", "2026-04-17")
    pay(invoice, 12048, "2026-04-17")

    assert (dunning.taken(), interest_charges()) == ([], [])


def test_dunning_waits_for_a_second_attempt_only_until_its_cut_off(failed):
    dunning.run("2026-04-30", "2026-05-07")
    assert dunning.taken() == []

    dunning.run("2026-05-08")

    assert dunning.taken() == [("reminder", "2026-05-08")]


def staff_pages(boss, invoice, today):
    records = (invoice, invoice.customer, CustomerAccount(pk=invoice.customer_id))
    with on(today):
        return [
            text_of(boss.get(url)) for url in (*map(record_url, records), "/admin/billing/overdueinvoice/")
        ]


def test_staff_see_the_debit_day_of_a_bill_that_only_waits_for_it(invoice, boss):
    def says(today, words):
        *pages, overdue_list = staff_pages(boss, invoice, today)
        assert [(words in page, "Overdue" in page) for page in pages] == [(True, False)] * 3
        assert words in overdue_list

    says("2026-04-10", "Awaiting the debit day debit on April 27, 2026")
    sent(request("2026-04-27", on="2026-04-20"))
    says("2026-04-21", "Awaiting the debit day debit on April 27, 2026")
    says("2026-04-28", "Awaiting the debit's result debit on April 27, 2026")


def test_staff_see_a_bill_as_overdue_once_its_debit_has_failed(failed, boss):
    for page in staff_pages(boss, failed, "2026-04-28")[:3]:
        assert "Overdue second attempt on May 12, 2026" in page
