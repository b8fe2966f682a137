"""What happens between the making of a request and its debit day."""

import stat
from dataclasses import replace

import pytest

from billing.collecting.debits import mandates, queries
from billing.collecting.debits.debit_requests import withdraw_request
from billing.models.debits import BankSettings, DebitRequest
from billing.models.dunning import Handover
from billing.receivables import write_offs
from billing.receivables.operations import report_payments, reverse_payment
from core.models import AuditEntry, Restoration, Retailer
from portal.staff.base.markup import record_url
from tests.support import steps
from tests.support.admin import submit, text_of
from tests.support.bank import (
    another_invoice,
    answered,
    debit,
    outcomes,
    register,
    request,
    requests,
    result,
    rows_of,
    schedule,
    sent,
    take,
)
from tests.support.payments import checked, day, pay, rebill_february, receipt, standing
from tests.support.portal import on

LATER = day("2026-03-30")
OTHER = ("2222222", 12048, "1", "2")


def hand_over(invoice):
    handover = Handover.objects.create(
        customer=invoice.customer, kind="agency", collector="見本債権回収", amount=12048, handed_date=LATER
    )
    handover.invoices.add(invoice)


@pytest.fixture
def made(debited):
    """The request for 3 April, with C1 and then C2."""
    register(another_invoice(), account_number="2222222")
    return request()


def download(client, made):
    with on(LATER):
        return client.get(record_url(made, "download"), follow=True)


@pytest.mark.parametrize(
    "event",
    [
        lambda invoice: pay(invoice, 12048, "2026-03-30"),
        lambda invoice: write_offs.write_off(invoice, reason="Bankrupt", on=LATER),
        hand_over,
        lambda invoice: report_payments([replace(receipt(invoice, 12048, "2026-03-30"), invoice=invoice)]),
        lambda invoice: mandates.end_mandate(queries.mandate_of(invoice.customer_id), on=LATER),
    ],
    ids=["paid", "written off", "handed over", "reported by a store", "mandate ended"],
)
def test_the_file_leaves_out_what_is_no_longer_to_be_debited(debited, made, boss, event):
    event(debited)

    content = download(boss, made).content

    assert (rows_of(content), requests()) == ([OTHER], [("2026-03-27", "2026-04-03", 12048)])
    assert "taken out before the file was downloaded" in text_of(boss.get(record_url(made)))
    take(answered(content, "0"))
    assert outcomes() == ["withdrawn", "paid"]


def test_a_cancelled_invoice_leaves_and_its_replacement_is_debited_in_full(debited, boss):
    made = request()
    replacement = rebill_february("0.26", "2026-03-30")

    assert "Nothing in this request is left to debit" in text_of(download(boss, made))
    checked()
    assert (requests(), request("2026-05-07", on="2026-04-24").total) == ([], replacement.total)


def test_the_file_takes_what_is_left_from_the_account_of_the_day(debited, made, boss):
    pay(debited, 2048, "2026-03-30")
    register(debited, on="2026-03-30", account_number="1111111")

    content = download(boss, made).content
    take(answered(content, "00"))

    assert rows_of(content) == [("1111111", 10000, "1", "1"), OTHER]
    assert standing(debited) == ("paid", 0)


def test_the_schedule_keeps_it_current_and_a_reversed_payment_is_debited_after_all(debited, made):
    payment = pay(debited, 12048, "2026-03-27")
    schedule("2026-03-27")
    assert requests() == [("2026-03-27", "2026-04-03", 12048)]

    reverse_payment(payment, reason="Another customer's", on=LATER)
    schedule("2026-03-30")

    checked()
    assert requests()[1:] == [("2026-03-30", "2026-04-06", 12048)]


def test_a_downloaded_file_never_changes_and_staff_are_shown_what_to_stop(debited, made, boss):
    content = sent(made)
    assert not queries.overtaken_debits(on=LATER)
    pay(debited, 48, "2026-03-30")
    schedule("2026-03-30")

    assert download(boss, made).content == content
    with on(LATER):
        page = text_of(boss.get(record_url(made)))
        assert "should no longer be drawn in full: 1" in page
        assert "ask the bank to stop these" in page
        assert [each.collection.invoice for each in queries.overtaken_debits(on=LATER)] == [debited]
        submit(boss, record_url(made, "withdraw"), is_known_unsent="on")
    again = sent(request(on="2026-03-30"))
    assert [row[1] for row in rows_of(again)] == [12000, 12048]
    take(answered(again, "00"))


def write(path, today="2026-03-27", *more):
    return steps.command("request_debits", "--date", today, "--output", path, *more)


def test_the_command_writes_the_request_for_its_owner_alone_and_again_alike(debited, tmp_path):
    path = tmp_path / "request.txt"

    first = write(path)
    pay(debited, 48, "2026-03-27")
    second = write(path)

    assert (first.status, first.out, first.err) == (
        0,
        "Debits requested for 2026-04-03: 1 for 12,048 yen.\n",
        "",
    )
    assert path.read_bytes() == result(debit(), trailer={20: "0" * 36})
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert "Send it only once" in second.err
    assert AuditEntry.objects.filter(kind="download", record_id=DebitRequest.objects.get().pk).count() == 2


def test_the_command_writes_what_the_schedule_made_and_a_daily_script_sends_it_once(debited, tmp_path):
    BankSettings.objects.update(debit_days=[27])
    path = tmp_path / "request.txt"
    early = write(path, "2026-04-17")
    assert ("not due until 2026-04-20" in early.out, path.exists()) == (True, False)
    schedule("2026-04-20")
    pay(debited, 48, "2026-04-03")

    assert "2026-04-27: 1 for 12,000 yen" in write(path, "2026-04-21").out
    content, next_day = path.read_bytes(), write(path, "2026-04-22")

    assert (next_day.status, "was downloaded on 2026-04-21" in next_day.out) == (0, True)
    assert not path.exists()
    assert write(path, "2026-04-22", "--debit-date", "2026-04-27").status == 0
    assert (path.read_bytes(), rows_of(content)) == (content, [("7654321", 12000, "1", "1")])


@pytest.mark.parametrize("name", ["missing/request.txt", "."])
def test_a_path_that_cannot_be_written_makes_no_request(debited, tmp_path, name):
    refused = write(tmp_path / name)

    assert (refused.status, "cannot be written" in refused.err, requests()) == (1, True, [])


def test_a_day_with_nothing_to_send_leaves_no_earlier_request_to_be_sent_again(debited, tmp_path):
    path, notes = tmp_path / "request.txt", tmp_path / "notes.txt"
    notes.write_text("Not a request")
    write(path)

    later = write(path, "2026-03-30")

    assert (later.status, path.exists(), "--debit-date 2026-04-03" in later.err) == (0, False, True)
    assert (write(notes, "2026-03-30").status, notes.read_text()) == (0, "Not a request")


def test_the_command_writes_a_request_that_the_schedule_made_after_its_last_run(debited, tmp_path):
    path = tmp_path / "request.txt"
    schedule("2026-03-27")
    register(another_invoice(), account_number="2222222")
    schedule("2026-03-30")

    first, content = write(path, "2026-03-30"), path.read_bytes()
    second = write(path, "2026-03-30")

    assert ("2026-04-03" in first.out, "The request for 2026-04-06 is also waiting" in first.err) == (
        True,
        True,
    )
    assert (rows_of(content), rows_of(path.read_bytes())) == ([("7654321", 12048, "1", "1")], [OTHER])
    assert second.err == ""


def test_the_example_retailer_needs_no_bank_settings_to_write_a_request(february, tmp_path):
    path = tmp_path / "request.txt"
    fresh = write(path)
    assert (fresh.status, path.exists(), BankSettings.objects.exists()) == (0, False, False)
    register(february)

    done = write(path)

    assert (done.status, "made-up bank settings" in done.err) == (0, True)
    take(answered(path.read_bytes(), "0"))
    assert standing(february) == ("paid", 0)


def test_a_real_retailer_is_given_no_made_up_bank_settings(february, tmp_path):
    Retailer.objects.update(is_fictional=False)
    register(february)

    refused = write(tmp_path / "request.txt")

    assert (refused.status, "in the bank settings first" in refused.err) == (1, True)
    assert not BankSettings.objects.exists()


def test_after_a_restore_a_daily_script_sends_nothing_until_collecting_resumes(debited, tmp_path):
    path = tmp_path / "request.txt"
    Restoration.objects.create(backed_up_at="2026-03-25T03:00Z", restored_at="2026-03-27T00:00Z")

    refused = write(path)

    assert (refused.status, "resume_collecting" in refused.err, requests()) == (1, True, [])
    assert write(path, "2026-03-27", "--debit-date", "2026-04-03").status == 0


def test_the_result_of_a_request_that_grew_after_the_backup_is_taken_once_that_is_withdrawn(debited):
    restored = request()
    other = another_invoice()
    register(other, account_number="2222222")
    content = result(debit(), debit(customer="2", number="2222222"))
    assert take(content).status == "refused"

    withdraw_request(restored, on=day("2026-04-07"))
    take(content)

    assert (standing(debited), standing(other)) == (("paid", 0), ("paid", 0))
