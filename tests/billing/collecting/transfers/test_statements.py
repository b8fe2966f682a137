"""Statements from where staff stand, and the same transfer in several files."""

import itertools
from contextlib import contextmanager

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from billing.collecting.importing import import_payments
from billing.collecting.transfers import transfer_files
from billing.models import Account
from billing.models.debits import Transfer
from billing.models.payments import Payment
from billing.receivables.operations import reverse_payment
from contracts.models import Customer
from tests.support import bank, steps
from tests.support.admin import main_of, submit, text_of
from tests.support.api import program_with
from tests.support.bank import HANAKO, debit, notice, refusal, result, take, transfer
from tests.support.bank_statements import entry, passbook, statement, table
from tests.support.payments import booked, day, pay, standing
from tests.support.shared import shared

HERS = (1, f"振込 {HANAKO}", 12048)


def quickly(content):
    return steps.accepted(import_payments(steps.upload(content, received="2026-04-07")))


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def banked_in_any_order(*contents):
    """Each file comes a second time with other line ends, so that it is not known by its digest."""
    sums = set()
    for order in itertools.permutations(contents):
        with undone():
            for content in (*order, *(each.replace(b"\r\n", b"\n") for each in order)):
                quickly(content)
            sums.add(booked(Account.BANK))
    return sums


@pytest.mark.parametrize(
    ("name", "yen"),
    [("statement.csv", 12048), ("type-03.txt", 12048), ("type-01-blank-cancellation-totals.txt", 5000)],
)
def test_the_command_reads_the_sample_files(february, name, yen):
    Customer.objects.update(kana="ミホン ハナコ")

    with time_machine.travel("2026-04-07"):
        done = steps.command("import_payments", shared(f"inputs/bank-files/{name}"))

    assert (done.status, booked(Account.BANK), booked()) == (0, yen, 12048 - yen)


@time_machine.travel("2026-04-07")
def test_an_upload_is_previewed_and_the_api_then_finds_it_recorded(february, boss):
    url, content = "/admin/core/importedfile/upload/", passbook(HERS, (1, "利息", 3), (2, "ﾃﾞﾝﾜ", -900))

    page = submit(boss, url, kind="payments", file=SimpleUploadedFile("明細.csv", content))
    assert "New transfers: 1 for 12,048 yen" in text_of(page)
    assert '(2026-04-01, "利息", 3 yen): It is interest' in text_of(page)
    assert not Payment.objects.exists()
    boss.post(url, {"previewed": main_of(page).xpath(".//input[@name='previewed']/@value")[0]})
    answer = program_with("view_importedfile", "add_importedfile", "add_payment").post(
        "/api/v1/imports/", {"kind": "payments", "file": SimpleUploadedFile("03.txt", statement(entry()))}
    )

    assert "Rows that an earlier file had: 1." in answer.json()["messages"]
    assert (standing(february), booked(Account.BANK), steps.breaches()) == (("paid", 0), 12048, [])
    assert Payment.objects.get().invoice is None


def test_a_refusal_says_which_kinds_are_read(retailer):
    said = refusal(table("利用日,利用店名,利用金額", "2026/4/2,ミホン,100"))

    assert all(
        kind in said for kind in ("type 91", "type 01", "type 03", "CSV statement", "convenience-store")
    )


def test_a_trailer_may_leave_its_cancellations_blank(february):
    take(notice(transfer(), transfer(7), transfer(7, cancels=True), trailer={20: " " * 18}))

    assert booked(Account.BANK) == 12048


LONG = "ｶ)ﾐﾎﾝｼﾖｳｼﾞﾄｳｷﾖｳｴｲｷﾞﾖｳｼﾖ"
FILES = {
    "one transfer in three layouts": (
        1,
        notice(transfer(code="0000000001", reference="000007")),
        statement(entry(code="0000000001", reference="31"), opening=100_000),
        passbook((1, "振込１ タカハシ　ハナコ", 12048)),
    ),
    "two alike, and a file that has only the first": (
        2,
        notice(transfer()),
        statement(entry(), entry()),
        passbook(HERS, HERS),
    ),
    "two alike, in a morning's and an afternoon's table": (
        2,
        passbook(HERS),
        passbook((1, "ﾃﾞﾝﾜ", -48), HERS, opening=112_048),
        notice(transfer(), transfer()),
    ),
    "two alike, in two statements that follow each other": (
        2,
        statement(entry(reference="1"), opening=0),
        statement(entry(reference="1"), opening=12048),
    ),
    "two alike, with references of their own": (
        2,
        statement(entry(reference="1")),
        statement(entry(reference="2")),
        passbook(HERS),
    ),
    "overlapping statements that are each numbered from 1": (
        2,
        statement(entry(on="080331", reference="1"), entry(reference="2")),
        statement(entry(reference="1")),
    ),
    "overlapping notices that are each numbered from 1": (
        2,
        notice(transfer(reference="000001"), transfer(reference="000002")),
        notice(transfer(reference="000001")),
    ),
    "overlapping tables, one of them newest first": (
        3,
        passbook(HERS, (2, *HERS[1:])),
        table(
            "取引日,入出金,残高,内容", f"20260403,12048,136144,{HANAKO}", f"20260402,12048,124096,{HANAKO}"
        ),
    ),
    "a day that the bank sorted afresh": (
        1,
        passbook(HERS, (1, "ﾃﾞﾝﾜ", -48)),
        passbook((1, "ﾃﾞﾝﾜ", -48), HERS),
    ),
    "a name cut short, in kanji, or left out": (
        3,
        notice(transfer(name=LONG), transfer(on="080402"), transfer(on="080403")),
        passbook((1, f"振込 {LONG[:14]}", 12048), (2, "送金 高橋 花子", 12048), (3, "振込", 12048)),
    ),
    "a word of the bank's own before the name": (
        1,
        statement(entry(), opening=100_000),
        passbook((1, f"ﾃﾚ {HANAKO}", 12048)),
    ),
    "a value date before the booking date": (
        1,
        statement(entry(on="080402", value="080401")),
        passbook(HERS),
    ),
    "other payers": (3, notice(transfer(name="ﾀﾅｶ ﾐｷ")), passbook((1, "ﾀﾅｶ ﾐｷｵ", 12048)), passbook(HERS)),
    "namesakes with their own codes": (
        2,
        notice(transfer(code="0000000001")),
        statement(entry(code="0000000002")),
    ),
    "two accounts": (2, statement(entry()), statement(entry(), account="7654321")),
    "one of two cancelled, in three layouts": (
        1,
        notice(transfer(), transfer(), transfer(cancels=True)),
        statement(entry(), entry(), entry(-12048, kind="19")),
        passbook(HERS, HERS, (1, f"振込取消 {HANAKO}", -12048)),
    ),
    "a notice that cancels a table's transfer": (
        0,
        passbook(HERS),
        notice(transfer(on="080402", cancels=True)),
    ),
    "a correction that names nobody": (
        0,
        statement(entry(), entry(-12048, name="", kind="19")),
        passbook(HERS),
    ),
    "a refund, which cancels nothing": (
        1,
        statement(entry(), entry(-12048)),
        passbook(HERS, (*HERS[:2], -12048)),
    ),
}


@pytest.mark.parametrize("case", FILES)
def test_each_real_transfer_counts_once_in_any_order(retailer, case):
    count, *contents = FILES[case]

    assert banked_in_any_order(*contents) == {count * 12048}


def test_a_repeat_that_differs_in_a_detail_is_pointed_out(february):
    take(passbook(HERS))

    said = steps.said(take(passbook(HERS, opening=5)))

    assert "Row 2 (2026-04-01" in said
    assert "If it is another, record it by hand" in said


def test_a_transfer_that_staff_reversed_does_not_come_back(february):
    take(passbook(HERS))
    reverse_payment(Payment.objects.get(), reason="Recalled", on=day("2026-04-07"))

    take(notice(transfer(code="0000000001")))
    take(statement(entry()))

    assert (booked(Account.BANK), standing(february)) == (0, ("unpaid", 12048))


def test_a_transfer_stored_by_an_earlier_release_is_known_and_can_be_cancelled(february):
    content = notice(transfer(reference="000004"))
    (row,) = transfer_files.read_transfers(content, on=day("2026-04-07"))
    kept = ("source", "likeness", "reference", "booked_date", "value_date", "payer_code")
    payment = pay(february, 12048, "2026-04-01", source=row.source, payer=row.payer)
    Transfer.objects.create(payment=payment, **{name: getattr(row, name) for name in kept})

    assert banked_in_any_order(content, passbook(HERS), statement(entry())) == {12048}
    assert banked_in_any_order(content, passbook(HERS, HERS)) == {2 * 12048}
    assert banked_in_any_order(content, statement(entry(-12048, kind="19"))) == {0}


def test_a_payment_entered_by_hand_answers_for_one_row(february):
    pay(february, 12048, "2026-04-01")

    report = take(passbook(HERS, (1, "振込 ﾀﾞﾚｶ", 12048)))
    assert "Rows that were already entered as payments: 1." in steps.said(report)
    assert (booked(), booked(Account.SUSPENSE)) == (0, -12048)
    take(notice(*[transfer(code="0000000001")] * 2))

    assert (booked(), booked(Account.BANK)) == (-12048, 3 * 12048)


def test_a_later_file_with_the_code_takes_a_transfer_out_of_suspense(february):
    take(passbook((1, "振込 ﾀﾞﾚｶ", 5000)))

    report = take(notice(transfer(5000, name="ﾀﾞﾚｶ", code="0000000001")))

    assert "left suspense: 1 for 5,000 yen" in steps.said(report)
    assert (booked(), booked(Account.SUSPENSE), booked(Account.BANK)) == (7048, 0, 5000)


@pytest.mark.parametrize("result_comes_first", [True, False])
@pytest.mark.parametrize(
    ("content", "in_suspense"),
    [
        (statement(entry(name="", kind="14", on="080403")), 0),
        (passbook((3, f"口座振替 {HANAKO}", 12048)), 0),
        (statement(entry(kind="14", code="0000000001", on="080403")), 12048),
        (statement(entry(name="ｶ)ﾐﾎﾝﾌｱｲﾅﾝｽ", code="0000000001", on="080406")), 12048),
        (notice(transfer(11938, name="ｶ)ﾐﾎﾝﾌｱｲﾅﾝｽ", code="0000000001", on="080406")), 11938),
    ],
    ids=range(5),
)
def test_the_lump_sum_for_debits_never_pays_a_customer(debited, content, in_suspense, result_comes_first):
    bank.request()

    for each in (result(debit()), content)[:: 1 if result_comes_first else -1]:
        take(each)

    assert (booked(), booked(Account.SUSPENSE)) == (0, -in_suspense)
    assert Payment.objects.get(customer__isnull=False).method == "direct_debit"


def test_money_that_came_back_or_dwarfs_the_debt_waits_in_suspense(february):
    take(statement(entry(kind="19"), entry(900_000, name="ｽﾄﾗｲﾌﾟ", code="0000000001")))

    assert (booked(), booked(Account.SUSPENSE)) == (12048, -912_048)


def test_more_rows_take_no_more_queries(february):
    def queries(count):
        rows = [(1, f"振込 ﾀﾞﾚｶ{number}", 100 + number) for number in range(count)]
        with undone(), CaptureQueriesContext(connection) as made:
            quickly(passbook(*rows))
            quickly(statement(*(entry(yen, words[3:]) for _, words, yen in rows)))
        return len(made)

    assert queries(3) == queries(40)


def test_suspense_is_locked_before_the_customer_who_gets_money_out_of_it(february):
    take(passbook((1, "振込 ﾀﾞﾚｶ", 5000)))

    with CaptureQueriesContext(connection) as made:
        quickly(notice(transfer(5000, name="ﾀﾞﾚｶ", code="0000000001")))

    first_lock = next(each["sql"] for each in made if "INSERT INTO billing_accountlock" in each["sql"])
    assert f"{{0,{february.customer_id}}}" in first_lock
