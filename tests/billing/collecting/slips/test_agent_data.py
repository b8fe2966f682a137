import itertools

import pytest
from django.db import transaction

from billing.models import Account
from billing.models.payments import Payment, ReportedPayment
from billing.receivables.queries import awaiting_confirmation, in_suspense, outstanding_on
from tests.support import steps
from tests.support.payments import booked, checked, rebill_february
from tests.support.shared import shared
from tests.support.slips import FOREIGN, HEADER, data, first_slip, row, send, take


def outcomes_in_every_order(rows, invoice):
    """Each is what is outstanding, and how many notices wait. Every row comes in a file of its own."""
    found = set()
    for order in itertools.permutations(rows):
        with transaction.atomic():
            for each in order:
                send(each)
            found.add((outstanding_on(invoice), booked(Account.AGENT), awaiting_confirmation().count()))
            transaction.set_rollback(True)
    return found


@pytest.mark.parametrize(
    ("kinds", "outcome"),
    [
        (["81", "01"], (12_048, 0, 1)),
        (["01", "03"], (12_048, 0, 0)),
        (["81", "01", "02"], (0, 12_048, 0)),
        (["03", "02"], (0, 12_048, 0)),
    ],
)
def test_the_rows_about_one_payment_come_to_the_same_in_any_order(invoice, kinds, outcome):
    barcode = first_slip().barcode

    assert outcomes_in_every_order([row(kind, barcode) for kind in kinds], invoice) == {outcome}


def test_the_latest_correction_of_a_postal_payment_stands_in_any_order(invoice):
    barcode = first_slip().barcode
    undated = barcode[:30] + "999999" + barcode[36:]
    rows = [
        row("12", undated, time="0000"),
        row("22", undated, time="0000", amount=11_000, created="20260306"),
        row("22", undated, time="0000", amount=12_000, created="20260307"),
    ]

    assert outcomes_in_every_order(rows, invoice) == {(48, 12_000, 0)}
    send(rows[0])
    assert "replaced by a correction: 1" in steps.said(checked(send(*rows)))


def test_a_payment_both_confirmed_and_withdrawn_is_pointed_out(db):
    assert "row 2: This payment is both" in steps.said(send(row("02", FOREIGN), row("03", FOREIGN)))


def test_the_same_barcode_at_another_time_or_store_is_another_payment(invoice):
    barcode = first_slip().barcode
    send(row("02", barcode))

    resaved = row("2", barcode, time="905", store="1234")
    checked(send(resaved, row("02", barcode, time="0906"), row("02", barcode, store="001235")))

    assert booked() == 12_048 - 3 * 12_048


def test_a_payment_on_the_slip_of_a_cancelled_invoice_pays_the_replacement(invoice):
    barcode = first_slip().barcode
    replacement = rebill_february("0.30", "2026-02-20")

    checked(send(row("02", barcode)))

    assert outstanding_on(replacement) == replacement.total - 12_048


def test_an_unknown_barcode_waits_in_suspense_even_without_an_agent(db):
    report = checked(send(row("01", FOREIGN), row("02", FOREIGN)))

    assert [payment.unassigned for payment in in_suspense()] == [8_432]
    assert "barcode is unknown: 1" in steps.said(report)


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (row("02", FOREIGN, amount=8_433), "(cell H4): It is 8433 yen, but the barcode says 8432"),
        (row("02", FOREIGN[:-1] + "0"), "(cell D4): The barcode fails its check digit"),
        (row("02", FOREIGN[:-1]), "is not EAN and 44 digits"),
        (row("04", FOREIGN), '(cell A4): "04" is not one of: 01, 02'),
        (row("02", FOREIGN, time="2460"), '(cell C4): "2460" is not a time'),
        (row("01", FOREIGN, paid="20260401"), "(cell B4): A payment cannot be dated 2026-04-01"),
        (row("02", FOREIGN, store=""), "(cell K4): It is empty"),
        (row("12", FOREIGN, amount=0), "(cell H4): The amount must be from 1"),
        (row("12", FOREIGN, amount=9_000), "(cell H4): The same payment came before as 8,432 yen"),
        ("合計,2,,,,,,99999,,,,,", "row 4"),
    ],
)
def test_one_bad_row_is_named_and_nothing_changes(db, bad, cause):
    report = take(data(row("01", FOREIGN), row("12", FOREIGN), bad))

    assert report.status == "refused"
    assert cause in steps.said(report)
    assert not Payment.objects.exists()
    assert not ReportedPayment.objects.exists()


def test_a_file_that_is_cut_off_is_refused(db):
    assert "cut off" in steps.said(take(data(row("02", FOREIGN))[:-16]))


def test_a_day_without_payments_and_a_file_saved_as_utf16_both_read(db):
    steps.accepted(take(data()))
    steps.accepted(take(f"{HEADER}\n{row('02', FOREIGN)}\n".replace(",", "\t").encode("utf-16")))

    assert booked(Account.AGENT) == 8_432


def test_an_error_reply_is_refused_in_the_agents_words(db):
    report = take("error:\r\n認証に失敗しました。".encode("cp932"))

    assert report.status == "refused"
    assert steps.said(report).endswith("instead of payment data: 認証に失敗しました。")


def test_the_agents_sample_files_read(db):
    checked(steps.accepted(take(shared("data/dsk_test.csv").read_bytes())))
    refused = take(shared("data/dsk_error.csv").read_bytes())

    confirmed, postal = 15_435 + 106_632 + 9_555 + 4_000 + 10_605, 15_435 + 60_000 + 95_220 + 35_000
    assert (in_suspense().count(), booked(Account.AGENT)) == (9, confirmed + postal)
    assert not awaiting_confirmation().exists()
    assert refused.status == "refused"
    assert "認証に失敗しました" in steps.said(refused)
