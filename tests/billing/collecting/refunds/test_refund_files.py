"""C1 has overpaid February by 952 yen. It is Tuesday 7 April 2026."""

import pytest
import time_machine
from django.contrib.admin.models import LogEntry

from billing.collecting.refunds import _refund_files, _refund_transfers
from billing.models import Account
from billing.models._refund_files import RefundFile, RefundTransfer
from billing.models.payments import CustomerAccount, Payment, Refund
from billing.receivables import operations
from core.messages import Refusal
from core.models import AuditEntry
from core.reencryption import reencrypt_all
from portal.staff.base.markup import record_url
from tests.support import steps
from tests.support.admin import form_values, links_of, staff_with, submit, text_of
from tests.support.bank import HANAKO, NUMBER, details, file_of, record
from tests.support.payments import day, pay

TODAY = day("2026-04-07")
ORDER, MAKE = "/admin/billing/refundtransfer/order/", "/admin/billing/refundfile/make/"


@pytest.fixture
def refund(debited):
    pay(debited, 13_000, "2026-03-01")
    with time_machine.travel("2026-04-07T12:00+09:00"):
        yield operations.refund(debited.customer_id, amount=900, source="staff:1", on=TODAY)


def order(client, refund, **fields):
    return submit(client, f"{ORDER}?refund={refund.pk}", is_unpaid="on", **fields)


def filed(refund):
    _refund_transfers.order_transfer(refund, details(), on=TODAY)
    return _refund_files.make_file(TODAY, consignor_code="0000000077", on=TODAY)


def test_staff_pay_a_refund_into_the_mandates_account(refund, boss):
    assert "No refund is waiting" in text_of(submit(boss, MAKE))
    url = links_of(boss.get(record_url(CustomerAccount.objects.get())))["Pay a refund by transfer"]
    assert "required" in text_of(submit(boss, url))
    ordered = submit(boss, url, is_unpaid="on")
    assert "Refunds to put in a file" in text_of(boss.get("/admin/"))
    assert "Banks are closed" in text_of(submit(boss, MAKE, pay_date="2026-04-11"))
    assert "must be from 2026-04-07" in text_of(submit(boss, MAKE, pay_date="2026-04-06"))
    made = submit(boss, MAKE, pay_date="2026-04-10", consignor_code="77")
    assert "Refund files to send" in text_of(boss.get("/admin/"))
    file = RefundFile.objects.get()
    download = record_url(file, "download")
    reencrypt_all()

    assert staff_with("view_refundfile", "add_refundfile").get(download).status_code == 403
    content = staff_with("view_refundfile", "download_refundfile").get(download).content

    header = {1: "1", 2: "21", 4: "0", 5: "0000000077", 15: "ﾐﾎﾝﾃﾞﾝﾘﾖｸ(ｶ", 55: "0410", 59: "0001", 63: "ﾐｽﾞﾎ"}
    header |= {78: "001", 81: "ﾄｳｷﾖｳ", 96: "1", 97: "0001234"}
    row = {1: "2", 2: "0005", 6: "ﾐﾂﾋﾞｼﾕ-ｴﾌｼﾞｴｲ", 21: "001", 24: "ﾎﾝﾃﾝ", 43: "1", 44: NUMBER, 51: HANAKO}
    row |= {81: "0000000900", 91: "0", 92: "0000000001", 102: "0000000000", 112: "7"}
    trailer = {1: "8", 2: "000001", 8: "000000000900"}
    assert content == file_of([record(120, fields) for fields in (header, row, trailer)])
    assert LogEntry.objects.filter(change_message="Download the Zengin file").count() == 1
    assert AuditEntry.objects.filter(table_name="billing_refundtransfer", kind="insert").count() == 1
    stored = [*RefundFile.objects.values(), *RefundTransfer.objects.values(), *AuditEntry.objects.values()]
    assert NUMBER not in ordered.text + made.text + str(stored)
    assert steps.breaches() == []


def test_another_account_replaces_the_first_and_japan_post_is_converted(refund, boss):
    post = {"payee": "another", "bank_code": "9900", "branch_code": "１４０３０", "holder": "ミホン タロウ"}
    submit(boss, submit(boss, ORDER, refund=refund.pk).redirect_chain[-1][0], is_unpaid="on")

    assert "ends in 1" in text_of(order(boss, refund, **post, account_number="12345678"))
    assert RefundTransfer.objects.get().withdrawn_date is None
    order(boss, refund, **post, account_number="12345671")
    stale = submit(boss, record_url(RefundTransfer.objects.earliest("pk"), "withdraw"))
    assert "has taken the place" in text_of(stale)
    submit(boss, MAKE)

    _, row, trailer, _ = boss.get(record_url(RefundFile.objects.get(), "download")).content.splitlines()
    assert (row[1:5], row[20:23], row[42:50], trailer[:7]) == (b"9900", b"408", b"11234567", b"8000001")


@pytest.mark.parametrize(
    ("symbol", "number", "converted"),
    [("10180", "1231", ("018", "1", "123")), ("00120", "123456", ("019", "2", "123456"))],
)
def test_a_short_japan_post_number_and_a_giro_account(symbol, number, converted):
    found = _refund_transfers.for_a_transfer(
        details(bank_code="9900", branch_code=symbol, account_number=number)
    )

    assert (found.branch_code, found.account_type, found.account_number) == converted


def test_a_refund_goes_in_one_file_until_that_is_withdrawn(refund, boss):
    stale = form_values(boss, f"{ORDER}?refund={refund.pk}") | {"is_unpaid": "on"}
    file = filed(refund)
    boss.get(record_url(file, "download"))

    assert "is in a refund file" in text_of(boss.post(f"{ORDER}?refund={refund.pk}", stale))
    assert "is in a refund file" in text_of(submit(boss, record_url(file.transfers.get(), "withdraw")))
    assert "No refund is waiting" in text_of(submit(boss, MAKE))
    assert "required" in text_of(submit(boss, record_url(file, "withdraw")))
    assert _refund_transfers.is_in_standing_file(refund)

    for _ in range(2):
        submit(boss, record_url(file, "withdraw"), is_known_unsent="on")
    assert not _refund_transfers.is_in_standing_file(refund)
    assert "must not be sent" in text_of(boss.get(record_url(file, "download"), follow=True))
    submit(boss, MAKE)

    assert list(RefundFile.objects.order_by("pk").values_list("total", "withdrawn_date")) == [
        (900, TODAY),
        (900, None),
    ]
    assert steps.breaches() == []


def test_only_what_staff_asked_for_goes_in_a_file(refund, boss):
    paid_by_hand, to_a_card, dropped = (
        operations.refund(refund.customer_id, amount=yen, source=f"staff:{yen}", account=account, on=TODAY)
        for yen, account in ((10, Account.BANK), (11, Account.CARD), (12, Account.BANK))
    )
    assert "Only a refund out of the bank" in text_of(order(boss, to_a_card))
    order(boss, dropped)
    submit(boss, record_url(RefundTransfer.objects.get(), "withdraw"))

    assert filed(refund).total == 900
    assert [each for each in Refund.objects.all() if _refund_transfers.is_in_standing_file(each)] == [refund]
    assert set(_refund_transfers.not_yet_ordered()) == {paid_by_hand, dropped}


def test_no_money_is_sent_for_a_payment_that_has_been_reversed(refund, boss):
    file = filed(refund)
    operations.reverse_payment(Payment.objects.get(), reason="Recalled", on=TODAY)

    assert "no longer has the credit" in text_of(boss.get(record_url(file, "download"), follow=True))
    submit(boss, record_url(file, "withdraw"))
    assert "no longer has the credit" in text_of(submit(boss, MAKE))


def test_a_file_that_missed_its_day_is_not_handed_out(refund):
    with pytest.raises(Refusal, match="pay day has passed"):
        _refund_files.download_file(filed(refund), on=day("2026-04-08"))


def test_check_books_names_a_file_that_disagrees_with_its_refunds(refund):
    file = filed(refund)

    RefundFile.objects.update(total=901, withdrawn_date=TODAY)

    assert list(map(str, _refund_files.check_refund_files())) == [
        f"Refund file {file} does not add up to its refunds.",
        "Refund staff:1 disagrees with the file that pays it.",
    ]


def test_reversing_a_refund_drops_its_order_but_not_while_a_file_has_it(refund, boss):
    file, url = filed(refund), record_url(refund, "reverse")
    assert "withdraw it first" in text_of(submit(boss, url, reason="A slip"))
    _refund_files.withdraw_file(file, on=TODAY)

    page = submit(boss, url, reason="A slip")

    assert "Pay a refund by transfer" not in links_of(page)
    assert (_refund_transfers.standing().count(), steps.breaches()) == (0, [])
