"""A transfer of 11,608 yen for February's 12,048: the payer's bank kept 440."""

import pytest
import time_machine

from billing.accounting.reports.journal import journal
from billing.invoicing import receipts
from billing.models import Account, Invoice
from billing.models._payment_settings import PaymentSettings
from billing.models.payments import Payment
from billing.receivables import _bank_fees, operations
from core.models import User
from core.periods import Period
from portal.staff.base.markup import list_url, record_url
from tests.support import files, steps
from tests.support.admin import form_values, links_of, signed_in, submit, text_of
from tests.support.payments import (
    booked,
    checked,
    day,
    interest_charges,
    march,
    owed,
    pay,
    pay_for,
    rebill_february,
    receipt,
    standing,
    tolerate,
    two_sites,
)
from tests.support.shared import shared


@pytest.fixture
def staff(db):
    return signed_in(User.objects.create_superuser("boss@example.com"))


@time_machine.travel("2026-04-03 03:00Z")
def test_the_reference_transfer_settles_its_invoice_once_staff_state_a_tolerance(retailer, staff):
    folder = shared("inputs/transfer-fee")
    for command, name in (("contracts", "contracts"), ("prices", "prices"), ("readings", "half-hours")):
        dated = ["--received", "2026-02-10"] if command == "readings" else []
        assert steps.command(f"import_{command}", *dated, folder / f"{name}.csv").status == 0
    steps.bill("2026-02-12")
    submit(staff, staff.get(list_url(PaymentSettings)).url, fee_tolerance="440")

    assert steps.command("import_payments", folder / "transfer.txt").status == 0

    assert checked(standing(Invoice.objects.get())) == ("paid", 0)
    assert [booked(each) for each in (Account.RECEIVABLE, Account.BANK, Account.FEES)] == [0, 11_608, 440]


@pytest.mark.parametrize(
    ("tolerance", "method", "left"),
    [(0, "bank_transfer", 440), (439, "bank_transfer", 440), (440, "bank_transfer", 0), (880, "cash", 440)],
)
def test_only_a_transfer_within_the_tolerance_settles(february, tolerance, method, left):
    tolerate(tolerance)

    pay(february, 11_608, "2026-04-02", method=method)

    assert (owed(february), booked(Account.FEES)) == ([left], 440 - left)


def test_it_finds_the_invoice_that_it_nearly_fits_or_the_whole_balance(retailer):
    home, shop = two_sites()
    tolerate(880)

    first = pay(home, 11_608, "2026-03-01")
    assert owed(home, shop) == [0, 15_420]
    checked(operations.reverse_payment(first, reason="Recalled", on=day("2026-03-02")))
    assert (owed(home, shop), booked(Account.FEES)) == ([12_048, 15_420], 0)
    pay(home, 12_048 + 15_420 - 880, "2026-03-03")

    assert (owed(home, shop), booked(Account.FEES)) == ([0, 0], 880)


def test_there_is_no_fee_where_the_rest_comes_too_or_where_old_credit_nearly_pays(february):
    tolerate(880)
    parts = [receipt(february, yen, "2026-03-01") for yen in (11_608, 440, 10_800)]

    operations.record_payments(parts, on=day("2026-03-01"))

    assert (owed(february, march()), booked(Account.FEES)) == ([0, 38], 0)


def test_the_fee_follows_a_reissue_bears_no_interest_and_gets_no_receipt(february):
    tolerate(440)
    transfer = pay_for(february, 11_608, "2026-05-03")
    # 9,600 × 11,608/12,048 × 30 × 0.000274 = 76.03
    assert (interest_charges(), list(receipts.receiptable(Payment.objects.all()))) == ([76], [transfer])

    assert owed(rebill_february("0.30", "2026-05-10")) == [14_536 - 12_048]


@time_machine.travel("2026-04-20 03:00Z")
def test_staff_settle_a_gap_as_a_fee_once_and_can_reverse_it(february, staff):
    button = "Settle the gap as a bank fee"
    assert button not in links_of(staff.get(record_url(february)))
    pay(february, 11_508, "2026-04-02")
    url = links_of(staff.get(record_url(february)))[button]
    stale = form_values(staff, url)
    pay(february, 100, "2026-04-03")

    assert "is 440 yen" in text_of(staff.post(url, stale))
    twice = form_values(staff, url)
    for _ in range(2):
        assert staff.post(url, twice).status_code == 302

    assert checked((standing(february), booked(Account.FEES))) == (("paid", 0), 440)
    submit(staff, record_url(Payment.objects.get(method="bank_fee"), "reverse"), reason="She will pay it")
    assert checked((owed(february), booked(Account.FEES))) == ([440], 0)


def similar_march():
    steps.deliver("2026-03-10", files.point("2026-02-10", "2026-03-10", kwh="0.28"))
    (invoice,) = steps.bill("2026-03-12")
    assert 12_100 < invoice.total < 12_400
    return invoice


def test_rounding_up_on_time_is_not_taken_for_next_months_bill_less_a_fee(february):
    tolerate(440)
    later = similar_march()
    pay(february, 12_100, "2026-04-03")
    assert (owed(february, later), booked(Account.FEES)) == ([0, later.total - 52], 0)


def test_paying_the_printed_total_on_time_with_a_little_credit(february):
    tolerate(440)
    pay(february, 52, "2026-02-20")
    later = similar_march()
    pay(february, 12_048, "2026-04-03")
    pay(february, later.total, "2026-05-07")
    assert (interest_charges(), booked(Account.FEES)) == ([], 0)


def test_a_refunded_transfer_leaves_no_fee(february):
    tolerate(440)
    pay(february, 11_608, "2026-03-01")
    operations.refund(
        february.customer_id, amount=11_608, source="r", on=day("2026-03-02"), reopens_bills=True
    )
    assert checked((owed(february), booked(Account.FEES))) == ([12_048], 0)


def test_a_fee_is_not_refundable_credit_once_the_debit_pays_the_bill(february):
    tolerate(440)
    pay(february, 11_608, "2026-03-01")
    pay_for(february, 12_048, "2026-04-03", method="direct_debit")
    assert operations._refundable(february.customer_id, on=day("2026-04-04"))[0] == 11_608


def test_a_fee_settled_by_hand_does_not_change_a_past_months_journal(february):
    pay(february, 11_608, "2026-04-02")
    april = Period(day("2026-04-01"), day("2026-05-01"))
    before = journal(april).rows
    _bank_fees.settle_as_fee(february, amount=440, source="f", on=day("2026-09-01"))
    assert journal(april).rows == before
