"""Arrears beside money that is meant for another bill, and money that staff take back or move.

February's 12,048 yen is due on 3 April, and March's 10,838 on 7 May.
"""

import pytest

from billing.collecting.dunning import handovers, letters, operations, pauses
from billing.models.collections import Collection
from billing.models.dunning import DunningPause, OverdueInvoice
from billing.models.payments import DepositRelease, Payment
from billing.receivables import _moving, _reversing, deposits
from billing.receivables.operations import record_payment, report_payments
from core.messages import Refusal
from portal.staff.base.markup import list_url, record_url
from tests.support import steps
from tests.support.admin import form_values, signed_in, text_of
from tests.support.bank import register, set_up_bank
from tests.support.dunning import TO_NOTICE, billed_sites, latest, run, send, taken
from tests.support.payments import checked, day, march, owed, pay, pay_for, receipt
from tests.support.portal import on

AGENCY = {"kind": "agency", "collector": "見本債権回収", "contact": "000-000-0000"}


@pytest.fixture
def debited(retailer):
    """February's debit has failed, and March's bill waits for the agent's day, 27 May."""
    set_up_bank(debit_days=[27], cut_off_days=3)
    failed = steps.billed_customer()
    register(failed)
    attempt = {"method": "direct_debit", "amount": failed.total, "attempt_date": "2026-04-27"}
    Collection.objects.create(invoice=failed, outcome="failed", **attempt)
    return failed, march()


def agree(invoice, by, on, *parts):
    given = {"kind": "instalments", "reason": "Lost a job", "on": day(on), "by": by}
    return pauses.pause(invoice.customer_id, instalments=[(day(d), yen) for d, yen in parts], **given)


def ended():
    return DunningPause.objects.get().ended_date


def take_deposit(invoice):
    held = {"amount": 30_000, "monthly_charge": 10_000, "source": "d", "on": day("2026-03-01")}
    return deposits.take_deposit(invoice.contract, **held)


@pytest.mark.parametrize("agreed", ["2026-04-30", "2026-05-13"])
def test_a_bill_that_waits_for_its_debit_day_is_no_part_of_a_plan_and_does_not_end_it(debited, boss, agreed):
    agree(debited[0], boss, agreed, ("2026-06-15", 12_048))

    run("2026-05-14")

    assert (ended(), taken()) == (None, [])


def test_a_first_debit_after_the_due_date_does_not_keep_a_plan_from_standing_again(debited, boss):
    failed, waiting = debited
    agree(failed, boss, "2026-04-30", ("2026-05-15", 6_000), ("2026-06-15", 6_048))
    run("2026-05-20")
    assert ended() == day("2026-05-20")

    pay_for(waiting, 10_838, "2026-05-27", method="direct_debit", is_retailers_delay=True)
    pay_for(failed, 6_000, "2026-05-15", on="2026-05-28")
    run("2026-05-28")

    assert ended() is None


def test_a_bill_that_waits_for_its_debit_day_does_not_hold_up_a_hand_over(debited, boss):
    handover = handovers.hand_over(debited[0].customer_id, **AGENCY, on=day("2026-05-14"), by=boss)

    assert list(handover.invoices.all()) == [debited[0]]
    with pytest.raises(Refusal, match="may be on its way"):
        handovers.hand_over(debited[0].customer_id, **AGENCY, on=day("2026-05-14"), by=boss)


def test_a_bill_that_waits_for_its_debit_day_does_not_shield_a_smaller_debt(debited, boss):
    pay(debited[0], 10_048, "2026-04-30", method="cash")

    run("2026-05-14")

    assert [step.amount for step in debited[0].dunning_steps.all()] == [2_000]


def test_staff_see_that_a_later_bill_waits_for_its_debit_day(debited, boss):
    with on("2026-05-14"):
        said = text_of(signed_in(boss).get(list_url(OverdueInvoice)))

    assert "Awaiting the debit day" in said
    assert "Dunned with another invoice" not in said


def test_a_deposit_pays_the_failed_bill_and_leaves_the_one_that_waits_for_its_debit_day(debited, boss):
    take_deposit(debited[0])

    run("2026-04-28", "2026-05-08", "2026-05-18", posted_by=boss)

    assert (latest().kind, latest().amount) == ("deposit_use", 12_048)
    assert checked(owed(*debited)) == [0, 10_838]


def test_a_slip_paid_for_the_next_bill_does_not_stop_a_termination(february, boss):
    following = march()
    run(*TO_NOTICE, posted_by=boss)
    report_payments([receipt(following, 10_838, "2026-05-01", invoice=following)])

    run("2026-05-01")

    assert taken()[2:] == [("termination_notice", "2026-04-30")]


def test_a_slip_paid_for_one_site_stops_only_that_sites_letters(boss):
    paid, unpaid = billed_sites(2)
    report_payments([receipt(paid, 12_048, "2026-04-09", invoice=paid)])

    run("2026-04-10")

    assert (paid.dunning_steps.count(), unpaid.dunning_steps.count()) == (0, 1)


def test_a_slip_paid_twice_stops_every_ladder_since_its_money_will_go_elsewhere(boss):
    paid, _ = billed_sites(2)
    report_payments([receipt(paid, 12_048, "2026-04-09", invoice=paid) for _ in range(2)])

    run("2026-04-10")

    assert taken() == []


def test_a_slip_paid_for_the_next_bill_is_not_taken_off_a_plan(february, boss):
    following = march()
    word = receipt(following, 10_838, "2026-04-07", invoice=following)
    report_payments([word])

    agree(february, boss, "2026-04-08", ("2026-05-15", 12_048))
    record_payment(word, on=day("2026-04-15"))
    run("2026-04-15")

    assert ended() is None


def test_a_plan_stands_again_when_its_instalment_is_moved_off_the_wrong_invoice(february, boss):
    following = march()
    agree(february, boss, "2026-04-08", ("2026-04-15", 6_000), ("2026-05-14", 6_048))
    pay_for(following, 6_000, "2026-04-15")
    run("2026-04-20")
    assert ended() == day("2026-04-20")

    money = _moving.movable(february.customer_id).get()
    _moving.move_money(money, to=february, amount=6_000, reason="Wrong invoice", on=day("2026-04-22"))
    run("2026-04-22")

    assert (ended(), taken()) == (None, [])


def test_a_use_of_the_deposit_that_staff_reverse_is_neither_told_nor_repeated(february, smtp, boss):
    take_deposit(february)
    run("2026-04-10", "2026-04-20", posted_by=boss)
    run("2026-05-07")
    step = latest()
    assert step.kind == "deposit_use"

    _reversing.reverse_release(DepositRelease.objects.get(), reason="Agreed", on=day("2026-05-07"))

    with pytest.raises(Refusal, match="out of date"):
        letters.check_current(step, on=day("2026-05-07"))
    assert send("2026-05-07") == 0
    operations.advance(on=day("2026-05-08"))
    assert (checked(owed(february)), latest().kind) == ([12_048], "termination_notice")


@pytest.mark.parametrize(
    ("slip", "doubt"),
    [({"amount": 120_480}, "far more than"), ({"paid_date": "2025-06-01"}, "more than a year ago")],
)
def test_a_doubtful_payment_to_a_collector_must_be_confirmed(february, boss, slip, doubt):
    handover = handovers.hand_over(february.customer_id, **AGENCY, on=day("2026-06-01"), by=boss)
    url = record_url(handover, "collected")

    with on("2026-06-10"):
        client = signed_in(boss)
        sent = form_values(client, url) | {"amount": 12_048} | slip
        said = client.post(url, sent)
        assert not Payment.objects.exists()
        assert doubt in text_of(said)
        client.post(url, sent | {"is_checked": "on"})

    assert Payment.objects.get().amount == sent["amount"]
