import threading

import pytest
from django.db import connection, transaction

from billing.collecting.dunning import letters, operations, pauses
from billing.models.collections import Collection
from billing.receivables import deposits
from billing.receivables.operations import record_payment, report_payments, reverse_payment
from contracts.models import Contract
from core.messages import Refusal
from tests.support import files, steps
from tests.support.dunning import TO_NOTICE, daily, latest, run, taken
from tests.support.payments import checked, day, march, pay, receipt, standing


def terminate(invoice, on, by):
    return operations.approve_termination(invoice, on=day(on), by=by)


def test_an_unpaid_bill_leads_to_termination_a_final_bill_and_further_demands(february, boss):
    march()
    run("2026-04-09", *TO_NOTICE, "2026-04-30", "2026-05-20", posted_by=boss)
    assert Contract.objects.get().end_date is None
    with pytest.raises(Refusal, match="No termination notice"):
        terminate(february, "2026-05-19", boss)

    step = terminate(february, "2026-05-20", boss)
    for start, end in (
        ("2026-03-10", "2026-04-10"),
        ("2026-04-10", "2026-05-10"),
        ("2026-05-10", "2026-05-20"),
    ):
        steps.deliver(end, files.point(start, end))
    final = checked(steps.bill("2026-05-22"))[-1]
    run("2026-05-22", "2026-06-19", "2026-06-22", posted_by=boss)

    assert (step.amount, step.approved_by) == (12_048 + 10_838, boss)
    assert (final.is_final, final.end_date) == (True, day("2026-05-20"))
    # The termination letter was posted on 22 May, and 30 days later is Sunday 21 June.
    assert taken() == [
        ("reminder", "2026-04-10"),
        ("demand", "2026-04-20"),
        ("termination_notice", "2026-04-30"),
        ("termination", "2026-05-20"),
        ("demand", "2026-06-22"),
    ]


def test_after_downtime_the_gaps_are_kept_and_no_step_falls_in_the_new_year_closure(february, boss):
    run("2026-12-21", "2026-12-21", posted_by=boss)
    daily("2026-12-30", "2027-01-05", boss)

    # 21 + 10 = 31 December, and Chubu is closed from 29 December to 4 January.
    assert taken() == [("reminder", "2026-12-21"), ("demand", "2027-01-05")]


def test_chubu_uses_a_deposit_after_five_days_and_after_golden_week(february, boss):
    deposits.take_deposit(
        february.contract, amount=20_000, monthly_charge=10_000, source="d", on=day("2026-03-01")
    )
    run("2026-04-14", posted_by=boss)
    run("2026-04-24")
    letters.mark_posted(latest(), on=day("2026-04-25"), by=boss)

    daily("2026-04-30", "2026-05-08", boss)

    # The five days end on 30 April. News of a payment then takes two bank days: 1 and 7 May.
    assert taken()[2:] == [("deposit_use", "2026-05-08")]
    assert checked((latest().amount, standing(february))) == (12_048, ("paid", 0))


def test_kyushu_terminates_only_on_the_named_day_with_15_days_from_posting(retailer, boss):
    invoice = steps.billed_customer(plan="kyushu-tiered", supply_point="09" + files.POINT[2:], email="")
    # Due on 31 March. 27 April + 20 days is Sunday 17 May, 47 days overdue.
    run("2026-04-07", "2026-04-17", posted_by=boss)
    run("2026-04-27")
    assert latest().termination_date == day("2026-05-18")
    with pytest.raises(Refusal, match="out of date"):
        letters.mark_posted(latest(), on=day("2026-05-04"), by=boss)
    with pytest.raises(Refusal, match="No termination notice"):
        terminate(invoice, "2026-05-18", boss)

    run("2026-05-07")
    letters.mark_posted(latest(), on=day("2026-05-12"), by=boss)

    assert taken()[2:] == [("termination_notice", "2026-05-07")]
    with pytest.raises(Refusal, match="No termination notice"):
        terminate(invoice, "2026-05-28", boss)
    assert terminate(invoice, "2026-05-27", boss).termination_date == day("2026-05-27")


def test_a_preliminary_notice_stops_the_ladder_and_its_withdrawal_brings_a_new_notice(february, boss):
    run(*TO_NOTICE, posted_by=boss)
    word = [receipt(february, 12_048, "2026-05-19")]
    report_payments(word)
    with pytest.raises(Refusal, match="awaits confirmation"):
        terminate(february, "2026-05-20", boss)
    run("2026-05-20")

    report_payments(word, withdrawn=True)
    run("2026-05-21")

    assert taken()[2:] == [("termination_notice", "2026-05-21")]
    assert latest().termination_date == day("2026-06-10")


def test_the_ladder_waits_for_a_collection_stops_on_payment_and_resumes_on_reversal(february, boss):
    Collection.objects.create(invoice=february, method="card", amount=12_048, attempt_date="2026-04-03")
    run("2026-04-10")
    Collection.objects.update(outcome="failed")
    run("2026-04-13", posted_by=boss)
    payment = pay(february, 12_048, "2026-04-14")
    run("2026-04-23")

    reverse_payment(payment, reason="Bounced", on=day("2026-04-24"))
    run("2026-04-24")

    assert taken() == [("reminder", "2026-04-13"), ("demand", "2026-04-24")]


def test_a_missed_instalment_ends_the_pause(february, boss):
    plan = [(day("2026-04-15"), 6_000), (day("2026-05-14"), 6_048)]
    given = {"kind": "instalments", "reason": "Lost a job", "on": day("2026-04-08"), "by": boss}
    with pytest.raises(Refusal, match="12,048 yen overdue"):
        pauses.pause(february.customer_id, instalments=plan[:1], **given)
    paused = pauses.pause(february.customer_id, instalments=plan, **given)
    pay(february, 6_000, "2026-04-15")

    # The instalment of Thursday 14 May could still be heard of on Friday and Monday.
    run("2026-04-16", "2026-05-14", "2026-05-15", "2026-05-18", "2026-05-19")

    paused.refresh_from_db()
    assert (paused.ended_date, latest().amount) == (day("2026-05-19"), 6_048)
    assert taken() == [("reminder", "2026-05-19")]


def test_a_pause_withdraws_the_termination_notice(february, boss):
    run(*TO_NOTICE, posted_by=boss)
    paused = pauses.pause(
        february.customer_id, kind="medical", reason="Oxygen", on=day("2026-05-18"), by=boss
    )
    with pytest.raises(Refusal, match="paused"):
        terminate(february, "2026-05-20", boss)

    pauses.end_pause(paused, reason="In hospital", on=day("2026-05-20"), by=boss)

    with pytest.raises(Refusal, match="No termination notice"):
        terminate(february, "2026-05-20", boss)


@pytest.mark.django_db(transaction=True)
def test_termination_waits_for_a_payment_in_flight_and_is_then_refused(february, boss):
    run(*TO_NOTICE, posted_by=boss)
    refusals = []

    def approve():
        try:
            terminate(february, "2026-05-20", boss)
        except Refusal as refusal:
            refusals.append(str(refusal))
        finally:
            connection.close()

    approver = threading.Thread(target=approve)
    with transaction.atomic(), connection.cursor() as cursor:
        record_payment(receipt(february, 12_048, "2026-05-20"), on=day("2026-05-20"))
        approver.start()
        while approver.is_alive():
            cursor.execute("SELECT FROM pg_locks WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))")
            if cursor.rowcount:
                break
    approver.join()

    assert "is paid" in refusals[0]
    assert Contract.objects.get().end_date is None
