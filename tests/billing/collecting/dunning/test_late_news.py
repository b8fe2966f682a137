"""By default, news of a payment takes up to two bank days."""

from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from billing.collecting.dunning import handovers, letters, operations, pauses
from billing.collecting.dunning._reporting_lag import first_day_after_news, last_day_heard_of
from billing.collecting.importing import import_payments
from billing.models.dunning import DunningPause, DunningSettings, DunningStep, Handover, OverdueInvoice
from billing.models.payments import Payment
from billing.receivables import deposits
from billing.receivables.operations import record_payment, report_payments
from contracts import notices
from core.messages import Refusal
from portal.staff.base.markup import record_url
from tests.support import bank, steps
from tests.support.admin import form_values, signed_in, submit, text_of
from tests.support.dunning import TO_NOTICE, daily, latest, run, taken
from tests.support.payments import checked, day, march, pay, receipt, standing
from tests.support.portal import on

AGENCY = {"kind": "agency", "collector": "見本債権回収", "contact": "000-000-0000"}


def hear(invoice, amount, *, paid, heard):
    return checked(record_payment(receipt(invoice, amount, paid, method="cash"), on=day(heard)))


@pytest.fixture
def plan(february, boss):
    """6,000 yen on Wednesday 15 April, and 6,048 on Thursday 14 May."""
    parts = [(day("2026-04-15"), 6_000), (day("2026-05-14"), 6_048)]
    given = {"kind": "instalments", "reason": "Lost a job", "on": day("2026-04-08"), "by": boss}
    return pauses.pause(february.customer_id, instalments=parts, **given)


def ended():
    return DunningPause.objects.earliest("pk").ended_date


@given(st.dates(day("2025-01-01"), day("2030-01-01")), st.integers(0, 10))
def test_the_last_day_heard_of_is_the_last_whose_news_is_in(today, news_days):
    heard_of = last_day_heard_of(today, news_days)

    assert first_day_after_news(heard_of, news_days) <= today
    assert first_day_after_news(heard_of + timedelta(1), news_days) > today


def test_an_instalment_whose_file_is_uploaded_next_morning_keeps_the_plan(plan):
    bank.set_up_bank()
    run("2026-04-15", "2026-04-16")
    content = bank.notice(bank.transfer(6_000, code="0000000001", on="080415"))
    steps.accepted(import_payments(steps.upload(content, received="2026-04-16")))

    run("2026-04-16", "2026-04-20", "2026-05-14")

    assert (ended(), taken()) == (None, [])


def test_a_plan_survives_a_banks_fee_and_is_completed(february, plan, boss):
    pay(february, 6_000 - 440, "2026-04-15", method="cash")
    run("2026-04-20")
    hear(february, 6_048, paid="2026-05-14", heard="2026-05-18")
    run("2026-05-18", "2026-05-19")

    assert taken() == []
    assert "The plan was completed" in text_of(signed_in(boss).get(record_url(plan)))


def test_a_new_bill_paid_on_its_day_does_not_end_the_plan(february, plan):
    pay(february, 6_000, "2026-04-15")
    following = march("2026-03-12")

    run("2026-05-08", "2026-05-11")
    hear(following, 10_838, paid="2026-05-07", heard="2026-05-11")
    run("2026-05-12")

    assert ended() is None


@pytest.mark.parametrize("is_preliminary", [False, True])
def test_a_plan_that_ended_only_because_news_came_late_stands_again(february, plan, boss, is_preliminary):
    run("2026-04-20", posted_by=boss)
    assert (ended(), taken()) == (day("2026-04-20"), [("reminder", "2026-04-20")])

    if is_preliminary:
        report_payments([receipt(february, 6_000, "2026-04-15")])
    else:
        hear(february, 6_000, paid="2026-04-15", heard="2026-04-23")
    run("2026-04-23", "2026-04-30")

    assert (ended(), taken()) == (None, [])


@pytest.mark.parametrize(
    "payments",
    [
        [(6_000, "2026-04-22")],
        [(2_000, "2026-04-15")],
        [(2_000, "2026-04-15"), (4_000, "2026-04-22")],
    ],
)
def test_a_plan_that_was_really_missed_stays_ended(february, plan, payments):
    run("2026-04-20")
    for amount, paid in payments:
        hear(february, amount, paid=paid, heard="2026-04-23")

    run("2026-04-23")

    assert ended() == day("2026-04-20")


def test_late_news_restores_no_plan_that_staff_ended(february, plan, boss):
    pauses.end_pause(plan, reason="Asked to", on=day("2026-04-20"), by=boss)
    hear(february, 6_000, paid="2026-04-15", heard="2026-04-23")

    run("2026-04-23")

    assert ended() == day("2026-04-20")


def test_late_news_restores_no_plan_that_another_replaced(february, plan, boss):
    run("2026-04-20")
    anew = {"kind": "instalments", "reason": "Again", "instalments": [(day("2026-05-29"), 12_048)]}
    pauses.pause(february.customer_id, **anew, on=day("2026-04-21"), by=boss)
    hear(february, 6_000, paid="2026-04-15", heard="2026-04-23")

    run("2026-04-23")

    assert ended() == day("2026-04-20")


def test_no_debt_is_handed_over_between_the_late_news_and_the_next_review(february, plan, boss):
    run("2026-04-20")
    hear(february, 6_000, paid="2026-04-15", heard="2026-04-23")

    with pytest.raises(Refusal, match="paused"):
        handovers.hand_over(february.customer_id, **AGENCY, on=day("2026-04-23"), by=boss)


def test_every_step_waits_for_slow_news(february, boss):
    DunningSettings(news_days=8).save()

    daily("2026-04-10", "2026-05-20", boss)

    # Eight bank days after 3 April is the 15th; after the 16th, the 28th; after the 30th, 15 May.
    assert taken() == [
        ("reminder", "2026-04-16"),
        ("demand", "2026-04-30"),
        ("termination_notice", "2026-05-18"),
    ]
    # The 15 days end on 2 June, and eight bank days later is Friday the 12th.
    assert (latest().last_payment_date, latest().termination_date) == (day("2026-06-02"), day("2026-06-15"))


def test_a_letter_does_not_ask_for_a_bill_that_has_only_just_fallen_due(february, boss):
    march()

    run("2026-05-08")

    assert (latest().amount, latest().context["numbers"]) == (12_048, [february.number])


def test_a_deposit_is_not_used_for_a_bill_that_has_only_just_fallen_due(february, boss):
    march()
    held = {"amount": 30_000, "monthly_charge": 10_000, "source": "d", "on": day("2026-03-01")}
    deposits.take_deposit(february.contract, **held)
    run("2026-04-10", "2026-04-24", posted_by=boss)

    run("2026-05-08", "2026-05-11")
    assert latest().kind == "demand"
    run("2026-05-12")

    # March's bill was due on Thursday the 7th, and no news of it came by Monday.
    assert (latest().kind, latest().amount) == ("deposit_use", 12_048 + 10_838)


def test_a_termination_notice_gives_a_last_day_to_pay_that_is_heard_of_before_the_termination(
    february, boss, retailer
):
    run(*TO_NOTICE, posted_by=boss)

    letter = notices.render(letters.as_notice(latest()), retailer)[1]

    # Friday the 15th is heard of by Tuesday the 19th.
    assert "2026年5月15日までに" in letter
    assert "2026年5月20日" in letter


def test_approval_waits_for_news_where_the_notice_gave_no_last_day_to_pay(february, boss):
    run(*TO_NOTICE, posted_by=boss)
    earlier_release = {name: value for name, value in latest().context.items() if name != "last_payment_date"}
    DunningStep.objects.filter(kind="termination_notice").update(context=earlier_release)

    with on("2026-05-21"):
        said = text_of(submit(signed_in(boss), record_url(OverdueInvoice.objects.get(), "terminate")))

    # It could be paid on Tuesday the 19th.
    assert "Wait until 2026-05-22" in said
    assert operations.approve_termination(february, on=day("2026-05-22"), by=boss).amount == 12_048


def test_a_hand_over_waits_for_news_and_leaves_out_what_has_only_just_fallen_due(february, boss):
    march()
    url = record_url(OverdueInvoice.objects.get(pk=february.pk), "hand_over")

    with on("2026-04-07"):
        assert "Wait until 2026-04-08" in text_of(submit(signed_in(boss), url, **AGENCY))
    with on("2026-05-11"):
        submit(signed_in(boss), url, **AGENCY)

    assert list(Handover.objects.get().invoices.all()) == [february]


@pytest.mark.parametrize(
    ("amount", "shares"),
    [(5_000, [5_000]), (12_048, [12_048]), (15_000, [12_048, 2_952]), (23_000, [12_048, 10_952])],
)
def test_a_collectors_payment_names_the_handed_over_invoices_and_counts_once(february, boss, amount, shares):
    invoices = [february, march()]
    handover = handovers.hand_over(february.customer_id, **AGENCY, on=day("2026-06-01"), by=boss)
    url = record_url(handover, "collected")

    with on("2026-06-10"):
        client = signed_in(boss)
        sent = form_values(client, url) | {"amount": amount}
        assert [client.post(url, sent).status_code for _ in range(2)] == [302, 302]
        assert "already recorded with other details" in text_of(client.post(url, sent | {"amount": 1}))

    paid = [(payment.invoice, payment.amount) for payment in Payment.objects.order_by("pk")]
    assert checked(paid) == list(zip(invoices, shares, strict=False))
    assert standing(february)[1] == max(0, 12_048 - amount)
