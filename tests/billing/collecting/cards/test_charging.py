from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from billing.collecting.cards import charging, registration
from billing.collecting.dunning.handovers import hand_over
from billing.models import Account
from billing.models.payments import Payment
from core.models import User
from tests.support.cards import announce, intent, mails, outcomes, register, run
from tests.support.payments import booked, day, march, pay, rebill_february, standing
from tests.support.slips import add_agent, first_slip


def test_a_card_is_charged_once_on_the_due_date_for_what_is_outstanding(stripe, invoice):
    register(stripe, invoice)
    pay(invoice, 2_000, "2026-03-20")

    assert run(stripe, "2026-04-02") == []
    assert run(stripe) == run(stripe) == ["paid"]

    payment = Payment.objects.get(method="card")
    assert stripe.taken() == [12_048 - 2_000] == [booked(Account.CARD)]
    assert (payment.paid_date, payment.is_retailers_delay) == (day("2026-04-03"), False)
    assert standing(invoice) == ("paid", 0)


def test_49_yen_is_not_charged(stripe, invoice):
    register(stripe, invoice)
    pay(invoice, 12_048 - 49, "2026-03-20")

    assert run(stripe) == []


def test_a_charge_after_downtime_is_the_retailers_delay(stripe, invoice):
    register(stripe, invoice)

    assert run(stripe, "2026-04-20") == ["paid"]
    assert Payment.objects.get().is_retailers_delay


def test_a_card_registered_after_the_due_date_is_only_for_later_bills(stripe, invoice):
    stripe.today = "2026-04-04"
    register(stripe, invoice)
    march()

    assert run(stripe, "2026-05-07") == ["paid"]
    assert stripe.taken() == [10_838]


@pytest.mark.parametrize(
    ("code", "told"), [("insufficient_funds", "balance was not enough"), ("stolen_card", "was declined")]
)
def test_a_decline_is_told_once_and_not_tried_again(stripe, invoice, code, told):
    register(stripe, invoice, declines=code)

    assert run(stripe) == run(stripe, "2026-04-04") == ["failed"]

    (mail,) = mails("card_failed")
    assert told in mail
    assert "¥12,048" in mail
    assert (stripe.calls.count("confirm"), intent(stripe)["status"]) == (1, "canceled")
    assert standing(invoice, "2026-04-04") == ("overdue", 12_048)


def test_a_time_out_after_charging_is_looked_up_and_not_charged_again(stripe, invoice, settings):
    register(stripe, invoice)
    stripe.faults["confirm"], settings.STRIPE_TIMEOUT_SECONDS = "hang", 1

    assert run(stripe) == ["unknown"]
    settings.STRIPE_TIMEOUT_SECONDS = 20
    assert run(stripe, "2026-04-20") == ["paid"]

    payment = Payment.objects.get()
    assert (stripe.taken(), stripe.calls.count("confirm")) == ([12_048], 1)
    assert (payment.paid_date, payment.is_retailers_delay) == (day("2026-04-03"), False)


@pytest.mark.parametrize("faults", [{"add_intent": "drop"}, {"confirm": "fail"}])
def test_a_failure_before_charging_is_retried_as_the_retailers_delay(stripe, invoice, faults):
    register(stripe, invoice)
    stripe.faults |= faults

    assert run(stripe) == ["unknown"]
    assert run(stripe, "2026-04-04") == ["paid"]

    assert stripe.taken() == [12_048]
    assert Payment.objects.get().is_retailers_delay


def test_an_outage_of_any_length_fails_no_card(stripe, invoice):
    register(stripe, invoice)
    stripe.is_down = True

    assert run(stripe) == run(stripe, "2026-04-20") == ["unknown"]
    stripe.is_down = False

    assert run(stripe, "2026-04-21") == ["paid"]
    assert (mails("card_failed"), Payment.objects.get().is_retailers_delay) == ([], True)


def test_a_retry_is_withdrawn_if_the_bill_was_paid_meanwhile(stripe, invoice):
    register(stripe, invoice)
    stripe.faults["confirm"] = "fail"
    run(stripe)
    pay(invoice, 12_048, "2026-04-03")

    assert run(stripe) == ["withdrawn"]
    assert (stripe.taken(), mails("card_failed")) == ([], [])


def test_a_retry_is_withdrawn_if_the_bill_was_reissued_meanwhile(stripe, invoice):
    register(stripe, invoice)
    stripe.faults["confirm"] = "fail"
    run(stripe)
    rebill_february("0.20", on="2026-04-03")

    assert run(stripe)[0] == "withdrawn"
    assert 12_048 not in stripe.taken()


def test_a_replacement_waits_for_the_charge_of_the_bill_that_it_replaced(stripe, invoice):
    register(stripe, invoice)
    stripe.faults["confirm"] = "drop"
    run(stripe)
    replacement = rebill_february("0.20", on="2026-04-03")

    assert run(stripe, str(replacement.due_date)) == ["paid"]
    assert stripe.taken() == [12_048]


def test_a_debt_that_was_handed_over_is_not_charged(stripe, invoice):
    staff = User.objects.create_superuser("staff@example.com")
    hand_over(invoice.customer_id, kind="agency", collector="A", contact="B", on=day("2026-05-01"), by=staff)
    # As if held since before the due date. With it, the bill would have waited for its charge instead.
    register(stripe, invoice)

    assert run(stripe, "2026-05-01") == []


def test_a_bill_that_got_a_slip_first_is_not_charged(stripe, invoice):
    register(stripe, invoice)
    add_agent()
    first_slip(on="2026-04-04")

    assert run(stripe, "2026-04-04") == []


def test_a_removed_card_is_not_charged_by_a_retry(stripe, invoice):
    register(stripe, invoice)
    stripe.faults |= {"confirm": "fail", "detach": "fail"}
    run(stripe)
    registration.remove_card(invoice.customer, on=day("2026-04-03"))

    assert run(stripe) == ["failed"]
    assert stripe.taken() == []


def test_authentication_that_never_comes_fails_after_three_days(stripe, invoice):
    register(stripe, invoice, declines="authentication_required")

    assert run(stripe) == run(stripe, "2026-04-06") == ["unknown"]
    assert run(stripe, "2026-04-07") == ["failed"]

    (mail,) = mails("card_authentication")
    assert "by 6 Apr 2026" in mail
    assert "not authenticated" in mails("card_failed")[0]
    assert (stripe.calls.count("confirm"), intent(stripe)["status"]) == (1, "canceled")


def test_events_that_come_twice_and_out_of_order_pay_once(stripe, invoice):
    register(stripe, invoice)
    stripe.faults["confirm"] = "drop"
    run(stripe)
    paid = intent(stripe)
    earlier = paid | {"status": "requires_payment_method", "last_payment_error": {"code": "card_declined"}}

    assert [announce(each) for each in (paid, earlier, paid)] == [204] * 3

    assert (outcomes(), booked(Account.CARD)) == (["paid"], 12_048)


@pytest.mark.django_db(transaction=True)
def test_workers_at_once_charge_once(stripe, invoice):
    register(stripe, invoice)
    stripe.today = "2026-04-03"

    def work(_):
        try:
            charging.charge_due(on=day("2026-04-03"))
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))

    assert (outcomes(), stripe.taken(), booked(Account.CARD)) == (["paid"], [12_048], 12_048)
