import threading
from dataclasses import replace

import pytest
from django.db import connection, transaction

from billing.invoicing.corrections import operations as corrections
from billing.invoicing.runs import operations as runs
from billing.models import Account, Invoice, LedgerEntry
from billing.models.corrections import Correction
from billing.models.owed import OpenInvoice
from billing.models.payments import Allocation, Payment
from billing.receivables import operations, queries, write_offs
from billing.receivables.settlement import settle
from contracts.charges import add_charge
from core.messages import Refusal, Text
from tests.support import files, steps
from tests.support.payments import booked, checked, day, interest_charges, march, pay, receipt, standing


def test_money_settles_the_invoice_that_it_was_sent_for_and_then_the_others(february):
    later = march()

    checked(
        operations.record_payment(
            replace(receipt(later, 13_000, "2026-03-20"), invoice=later), on=day("2026-03-20")
        )
    )

    assert standing(later) == ("paid", 0)
    assert standing(february, "2026-04-03") == ("part_paid", 12_048 + 10_838 - 13_000)
    assert standing(february, "2026-04-04") == ("overdue", 9_886)
    assert (booked(), booked(Account.BANK)) == (9_886, 13_000)


def test_the_same_payment_twice_counts_once_and_with_another_amount_is_refused(february):
    pay(february, 5_000, "2026-03-01", source="bank:1")
    pay(february, 5_000, "2026-03-01", source="bank:1")

    with pytest.raises(Refusal, match="already recorded with other details"):
        pay(february, 6_000, "2026-03-01", source="bank:1")
    assert standing(february) == ("part_paid", 7_048)


def test_an_overpayment_is_partly_refunded_and_the_rest_pays_the_next_invoice(february):
    pay(february, 15_048, "2026-03-01")
    back = {"source": "refund:1", "on": day("2026-03-02")}

    with pytest.raises(Refusal, match="only 3,000 yen"):
        operations.refund(february.customer_id, amount=3_001, **back)
    for _ in range(2):
        checked(operations.refund(february.customer_id, amount=1_000, **back))

    assert booked() == -2_000
    assert standing(march()) == ("part_paid", 8_838)


def test_a_reversal_reopens_its_invoice_and_a_refund_out_of_it_is_owed_again(february):
    payment = pay(february, 13_048, "2026-03-01")
    operations.refund(february.customer_id, amount=1_000, source="refund:1", on=day("2026-03-02"))

    done = [operations.reverse_payment(payment, reason="Recalled", on=day("2026-03-03")) for _ in range(2)]

    assert checked(done) == [True, False]
    assert (standing(february), booked()) == (("unpaid", 12_048), 13_048)
    pay(february, 13_048, "2026-03-04")
    assert (standing(february), booked()) == (("paid", 0), 0)


def test_a_negative_invoice_is_credit_against_an_older_one(february):
    words = Text("お詫び", "Apology")
    add_charge(
        february.contract,
        kind="other",
        amount=-15_000,
        is_taxable=True,
        label=words,
        note=words,
        on=day("2026-03-01"),
    )

    credit = march()

    assert (credit.total, standing(credit)) == (10_838 - 15_000, ("credit", 0))
    assert standing(february) == ("part_paid", 12_048 - 4_162)


def test_a_written_off_debt_is_recovered_after_the_invoices_that_are_open(february):
    pay(february, 2_048, "2026-03-01")
    march()
    checked(write_offs.write_off(february, reason="Gone away", on=day("2026-04-20")))
    assert (standing(february), booked(), booked(Account.BAD_DEBT)) == (("written_off", 0), 10_838, 10_000)

    payment = pay(february, 10_838 + 4_000, "2026-05-01")

    assert (booked(), booked(Account.RECOVERED), interest_charges()) == (0, -4_000, [])
    checked(operations.reverse_payment(payment, reason="Recalled", on=day("2026-05-02")))
    assert (booked(), booked(Account.RECOVERED)) == (10_838, 0)


def test_money_in_suspense_is_assigned_as_paid_on_its_own_day_and_can_go_back(february):
    unknown = pay(None, 20_000, "2026-04-03", payer="ﾀｶﾊｼ")
    whose = {"customer_id": february.customer_id, "on": day("2026-05-20")}

    assigned = checked(operations.assign(unknown, amount=12_048, source="a", **whose))

    assert (standing(february), interest_charges()) == (("paid", 0), [])
    assert (queries.in_suspense().get().unassigned, booked(Account.SUSPENSE)) == (7_952, -7_952)
    with pytest.raises(Refusal, match="Only 7,952 yen"):
        operations.assign(unknown, amount=7_953, source="b", **whose)
    checked(operations.reverse_payment(assigned, reason="Wrong customer", on=day("2026-05-21")))
    assert (booked(), booked(Account.SUSPENSE)) == (12_048, -20_000)
    operations.assign(unknown, amount=500, source="c", **whose)
    checked(operations.reverse_payment(unknown, reason="Sent back", on=day("2026-05-22")))
    assert (booked(), booked(Account.SUSPENSE), booked(Account.BANK)) == (12_048, 0, 0)


def test_a_reported_payment_is_no_money_until_confirmed_and_reaches_the_bank_later(february):
    kept, withdrawn = (receipt(february, 12_048, "2026-04-01", account=Account.AGENT) for _ in range(2))
    operations.report_payments([withdrawn], withdrawn=True)
    operations.report_payments([kept, withdrawn, kept])
    assert ([each.source for each in queries.awaiting_confirmation()], booked()) == ([kept.source], 12_048)

    checked(operations.record_payment(kept, on=day("2026-04-08")))
    assert (queries.awaiting_confirmation().count(), booked(Account.AGENT)) == (0, 12_048)
    checked(
        operations.record_remittance(
            account=Account.AGENT, amount=12_048, fee=132, source="r", on=day("2026-04-15")
        )
    )

    assert [booked(each) for each in (Account.AGENT, Account.BANK, Account.FEES)] == [0, 11_916, 132]


def test_settling_takes_four_queries_where_nobody_has_credit(february, django_assert_num_queries):
    pay(february, 5_000, "2026-03-01")

    with django_assert_num_queries(4):
        settle(range(1, 500), on=day("2026-03-02"))


def test_the_books_notice_stray_entries_and_allocations(february):
    payment = pay(february, 5_000, "2026-03-01")
    entry = {"entry_date": "2026-03-01", "debit": "bank", "credit": "receivable", "amount": 1}
    stray = LedgerEntry.objects.create(**entry, event="gift", customer=february.customer)
    LedgerEntry.objects.create(**entry, event="payment", cause_id=payment.pk)
    Allocation.objects.create(
        customer=february.customer,
        kind="paid",
        payment=payment,
        invoice=february,
        amount=8_000,
        allocation_date="2026-03-01",
    )

    assert steps.breaches() == [
        f"Ledger entry {stray.pk} has no cause on record.",
        f"The entries of payment {payment.pk} do not match it.",
        "Customer C1 owes 7047 yen in the ledger, but -952 by invoices and credit.",
        f"More than its total was applied to invoice {february.number}.",
        f"More than its amount was applied from payment {payment.pk}.",
    ]


def commit_while_waited_for(first, second):
    """`first` commits once `second`, on another connection, waits for it or has finished."""

    def work():
        second()
        connection.close()

    worker = threading.Thread(target=work)
    with transaction.atomic(), connection.cursor() as cursor:
        first()
        worker.start()
        is_waiting = False
        while worker.is_alive() and not is_waiting:
            cursor.execute(
                "SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))"
            )
            is_waiting = bool(cursor.rowcount)
    worker.join()


@pytest.mark.django_db(transaction=True)
def test_a_bill_run_waits_for_a_late_payment_and_a_reissue_waits_for_its_reversal(february):
    steps.deliver("2026-03-10", files.point("2026-02-10", "2026-03-10"))
    on = day("2026-04-20")
    run = runs.start_run(on=on)

    commit_while_waited_for(
        lambda: operations.record_payment(receipt(february, 13_048, "2026-04-20"), on=on),
        lambda: list(runs.finish_run(run)),
    )

    later = Invoice.objects.get(run=run)
    assert checked(standing(later)) == ("part_paid", 9_838)
    payment = Payment.objects.get()

    # The reversal opens February again just as the reissue cancels it.
    corrected = files.point("2026-01-10", "2026-02-10", kwh="0.2")
    steps.deliver("2026-02-10", corrected, update=1, received="2026-04-20")
    corrections.find_corrections(on=on)
    commit_while_waited_for(
        lambda: operations.reverse_payment(payment, reason="Bounced", on=on),
        lambda: corrections.reissue([Correction.objects.open().get(invoice=february).pk], on=on),
    )

    still_open = checked(OpenInvoice.objects.values_list("invoice", "is_part_paid"))
    assert set(still_open) == {(later.pk, False), (Invoice.objects.get(replaces=february).pk, False)}
