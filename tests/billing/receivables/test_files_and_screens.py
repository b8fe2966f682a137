import csv
from types import SimpleNamespace

import time_machine
from django.urls import reverse

from billing.collecting import readers
from billing.collecting.importing import import_payments
from billing.models import Account
from billing.models.payments import Payment
from billing.receivables import operations
from core.messages import Refusal, msg
from core.models import User
from portal.staff.base.markup import record_url
from portal.staff.receivables import payments as screens
from tests.support import steps
from tests.support.admin import form_values, links_of, signed_in, staff_with, submit, text_of
from tests.support.payments import booked, checked, interest_charges, pay, receipt, standing


def test_a_file_goes_whole_and_once_to_the_reader_that_recognises_it(february, monkeypatch):
    def load(content, file):
        *amounts, trailer = map(int, content.split()[1:])
        receipts = [receipt(february, yen, "2026-03-01", source=f"toy:{yen}") for yen in amounts]
        new = operations.record_payments(receipts, on=file.received_date, file=file)
        if sum(amounts) != trailer:
            raise Refusal(msg("The trailer disagrees."))
        return [msg("{count} new.", count=len(new))]

    channel = SimpleNamespace(recognises=lambda content: content.startswith(b"TOY"), load=load)
    monkeypatch.setattr(readers, "READERS", [channel])
    contents = (b"TOY 5 7 13", b"TOY 100 200 300", b"TOY 100 200 300", b"TOY 200 400 600")

    reports = [import_payments(steps.upload(content, received="2026-03-02")) for content in contents]

    assert [report.status for report in reports] == ["refused", "imported", "repeated", "imported"]
    assert checked(booked()) == 12_048 - 700


def test_a_file_that_no_channel_reads_is_refused(retailer, tmp_path):
    (path := tmp_path / "letter.txt").write_text("Dear Sirs")

    result = steps.command("import_payments", path)

    assert result.status == 1
    assert "not a payment file" in result.err


def test_balances_export_with_credit_negative_and_no_formula(retailer):
    pay(steps.billed_customer(name="=1+1"), 13_000, "2026-03-01")

    result = steps.command("export_balances")

    assert result.out.splitlines() == ["customer_number,balance,name,deposit", "C1,-952,'=1+1,0"]


def test_the_invoice_export_gives_what_is_outstanding(february):
    pay(february, 5_000, "2026-03-01")

    (row,) = csv.DictReader(steps.command("export_invoices").out.splitlines())

    assert (row["total"], row["outstanding"]) == ("12048", "7048")


@time_machine.travel("2026-05-03 03:00Z")
def test_staff_record_waive_refund_reverse_and_write_off(february):
    boss = signed_in(User.objects.create_superuser("boss@example.com"))

    def link(record, text):
        return links_of(boss.get(record_url(record)))[text]

    url = link(february, "Record a payment")
    assert "in the future" in text_of(submit(boss, url, paid_date="2026-05-04"))
    assert "must be from 1" in text_of(submit(boss, url, amount="0"))
    twice = form_values(boss, url) | {"amount": "１３，０００"}
    boss.post(url, twice)
    boss.post(url, twice)
    assert (booked(), interest_charges()) == (-952, [78])

    submit(boss, link(february, "Waive late interest"), reason="Goodwill")
    submit(boss, link(february.customer, "Record a refund"))
    assert (booked(), interest_charges()) == (0, [78, -78])

    submit(boss, record_url(Payment.objects.get(), "reverse"), reason="Recalled")
    page = submit(boss, link(february, "Write off"), reason="Gone away")
    assert "Written off Gone away" in text_of(page)
    assert checked((standing(february), booked())) == (("written_off", 0), 952)


@time_machine.travel("2026-05-03 03:00Z")
def test_staff_assign_money_in_suspense_from_a_suggestion(february, monkeypatch):
    unknown = pay(None, 12_048, "2026-04-01", payer="ﾀｶﾊｼ")
    monkeypatch.setattr(screens, "SUGGESTERS", [lambda payment: [(february.customer, msg("Same amount"))]])
    clerk = staff_with("view_payment", "add_payment", "view_customer")
    waiting = reverse("admin:billing_payment_changelist", query={"state": "suspense"})
    assert "ﾀｶﾊｼ" in text_of(clerk.get(waiting))

    submit(clerk, links_of(clerk.get(record_url(unknown)))["Assign to a customer"])

    assert checked((standing(february), booked(Account.SUSPENSE))) == (("paid", 0), 0)
    assert "ﾀｶﾊｼ" not in text_of(clerk.get(waiting))
    assert clerk.post(record_url(unknown, "reverse"), {"reason": "No leave"}).status_code == 403
