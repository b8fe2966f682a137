"""A superuser changes a copy of sound books with the triggers off, one change at a time."""

import re

import pytest
from django.db import connection

from billing.accounting import books
from billing.collecting.cards.charging import charge_due
from billing.collecting.importing import import_payments
from billing.invoicing.corrections import operations as corrections
from billing.models import Invoice
from billing.models.corrections import Correction
from billing.models.payments import Payment
from billing.receivables import operations as payments
from contracts.models import OneOffCharge, Price
from metering.models import Reading
from metering.storing.confirmed import fingerprint_of
from tests.faults import retailer
from tests.faults.retailer import FEBRUARY, MARCH, POINTS, february
from tests.faults.tamperings import TAMPERINGS, invoice_set, tamper, without_payment
from tests.support import bank, files, steps
from tests.support.database import undone
from tests.support.payments import day, receipt

pytestmark = pytest.mark.django_db


@pytest.fixture(scope="module")
def names(django_db_setup, django_db_blocker, stripe):
    """Books with a debit, a card charge, a late payment, a reversal, cash and a reissue. Gives their ids."""
    with django_db_blocker.unblock(), undone():
        retailer.open_for_business(stripe)
        steps.bill("2026-03-12")
        bank.sent(bank.request())
        steps.accepted(import_payments(steps.upload(bank.result(bank.debit()), "bank.txt", "2026-04-07")))
        stripe.today = "2026-04-03"
        charge_due(on=day("2026-04-03"))

        def pay(method, amount, on):
            return payments.record_payment(receipt(february(method), amount, on), on=day(on))

        cash, late = (
            pay("convenience_store", 5_000, "2026-04-01"),
            pay("bank_transfer", FEBRUARY, "2026-05-01"),
        )
        bounced = pay("convenience_store", 3_000, "2026-04-02")
        payments.reverse_payment(bounced, reason="Bounced", on=day("2026-04-05"))
        corrected = files.point("2026-02-10", "2026-03-10", number=POINTS[1], kwh="0.5")
        steps.deliver("2026-03-10", corrected, update=1, received="2026-05-02")
        steps.add_prices("levy,2027-02,2027-04,4.50")
        corrections.find_corrections(on=day("2026-05-02"))
        corrections.reissue([Correction.objects.open().get().pk], on=day("2026-05-02"))
        assert steps.breaches() == []

        last = Invoice.objects.get(payment_method="convenience_store", total=MARCH)
        yield {
            "last": last.pk,
            "last_number": last.number,
            "contract": last.contract_id,
            "customer": last.customer_id,
            "reading": last.reading_ids[0],
            "plan": last.plan_version_id,
            "terms": last.terms_version_id,
            "run": last.run_id,
            "other": february("bank_transfer").customer_id,
            "late_number": february("bank_transfer").number,
            "part_paid_number": february("convenience_store").number,
            "debit_number": february("direct_debit").number,
            "card_number": february("card").number,
            "cancelled_number": Invoice.objects.get(cancellation__isnull=False).number,
            "cash": cash.pk,
            "cash_allocation": cash.allocations.get().pk,
            "late": late.pk,
            "bounced": bounced.pk,
            "bounced_allocation": bounced.allocations.earliest("pk").pk,
            "debited": Payment.objects.get(method="direct_debit").pk,
            "charged": Payment.objects.get(method="card").pk,
            "interest": OneOffCharge.objects.get().pk,
            "future_price": Price.objects.latest("pk").pk,
        }


def assert_names(text, *breaches):
    for breach in breaches:
        assert re.search(".*".join(map(re.escape, breach.split("…"))), text), f"{breach}\nis not in\n{text}"


def found(since):
    return "\n".join(str(breach) for _, breaches in books.check_books(since=since) for breach in breaches)


@pytest.mark.parametrize("tampering", TAMPERINGS)
def test_check_books_names_what_is_wrong_after(names, tampering):
    statements, *breaches = TAMPERINGS[tampering]
    with undone():
        tamper(statements, names)
        result = steps.command("check_books")

    assert result.status == 1
    assert_names(result.out, *(breach.format(**names) for breach in breaches))


def test_a_reading_changed_with_its_fingerprint_still_differs_from_its_invoice(names):
    reading = Reading.objects.get(pk=names["reading"])
    reading.packed_wh, reading.total_kwh = bytes(len(reading.packed_wh)), 0
    change = (
        f"packed_wh = '\\x{reading.packed_wh.hex()}', total_kwh = 0, fingerprint = {fingerprint_of(reading)}"
    )
    tamper(f"UPDATE metering_reading SET {change} WHERE id = {{reading}}", names)

    assert steps.breaches()[0] == f"Invoice {names['last_number']}: Its usage differs from its readings."


def test_triggers_that_are_off_for_every_session_are_named(names):
    with undone(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")

        assert steps.breaches() == [
            "Every trigger is off, because session_replication_role is set to replica."
        ]


def test_only_a_seal_shows_what_was_removed_or_rewritten_without_a_trace(names, tmp_path):
    seal, next_seal = tmp_path / "seal", tmp_path / "next"
    assert steps.command("check_books", "--write-seal", seal).status == 0
    payments.record_payment(receipt(february("card"), 100, "2026-05-03"), on=day("2026-05-03"))
    assert steps.command("check_books", "--seal", seal).status == 0

    as_if_unpaid = (
        "UPDATE billing_accountlock SET balance = balance + 5000 WHERE id = {customer};"
        "UPDATE billing_openinvoice SET is_part_paid = false WHERE invoice_id IN "
        "(SELECT id FROM billing_invoice WHERE number = '{part_paid_number}');"
    )
    renamed = invoice_set("buyer = jsonb_set(buyer, '{{name}}', '\"Else\"')")
    tamper(without_payment("cash") + as_if_unpaid + renamed, names)
    result = steps.command("check_books", "--seal", seal, "--write-seal", next_seal)

    assert (result.status, result.out.count("FAILED"), next_seal.exists()) == (1, 1, False)
    assert_names(
        result.out,
        "FAILED  Nothing that was sealed has changed",
        f"Sealed rows of billing_payment are missing: {names['cash']}.",
        "A sealed row of billing_invoice has changed",
    )


def test_a_seal_that_is_missing_cut_short_or_in_the_way_is_refused(names, tmp_path):
    seal = tmp_path / "seal"
    assert "cannot be opened" in steps.command("check_books", "--seal", seal).err
    steps.command("check_books", "--write-seal", seal)
    first, *rest = seal.read_bytes().splitlines(keepends=True)

    assert "never overwritten" in steps.command("check_books", "--write-seal", seal).err
    seal.write_bytes(b"\xef\xbb\xbf" + first + b"".join(rest) + b"\r\n")
    assert steps.command("check_books", "--seal", seal).status == 0
    for damaged in (b"", b"\xff", first, b"".join(rest), first.replace(b'"id"', b'"i d"') + b"".join(rest)):
        seal.write_bytes(damaged)
        result = steps.command("check_books", "--seal", seal)
        assert (result.status, "The seal is damaged" in result.err) == (1, True)


def test_a_check_since_a_mark_reads_what_is_new_and_not_what_had_passed(names):
    mark = books.mark()
    steps.deliver("2026-04-10", files.point("2026-03-10", "2026-04-10"))
    (april,) = steps.bill("2026-04-12")
    assert found(mark) == ""

    tamper("UPDATE billing_invoiceline SET amount = 1 WHERE position = 1", names)

    assert found(mark) == f"Invoice {april.number}: Its line 1 differs from what rating gives."


def test_a_check_since_a_mark_finds_a_correction_that_was_lost_for_an_old_invoice(names):
    before = books.mark()
    corrected = files.point("2026-02-10", "2026-03-10", number=POINTS[2], kwh="0.5")
    steps.deliver("2026-03-10", corrected, update=2, received="2026-05-03")
    while_unexamined = books.mark()
    corrections.find_corrections(on=day("2026-05-03"))
    Correction.objects.open().delete()

    for mark in (before, while_unexamined):
        assert_names(found(mark), f"invoice {names['last_number']}, which now cost … no correction is listed")
