"""Charges that are tried again, and invoices that wait for their first. The invoice is due on 3 April."""

import pytest

from billing.collecting.cards import registration
from billing.models import Invoice
from billing.models.payments import Payment
from billing.receivables._channels.cards import awaits_first_charge
from billing.receivables.operations import reverse_payment
from tests.support import dunning
from tests.support.cards import announce, at, collect, intent, mails, outcomes, register, run, told
from tests.support.payments import day, interest_charges, march, pay
from tests.support.portal import signed_in, text
from tests.support.service import confirmation
from tests.support.slips import add_agent, first_slip
from tests.support.stripe_stand_in import Failure


def mend_card(stripe):
    stripe.all("payment_method")[0]["declines"] = None


def pay_now(invoice):
    client, address = signed_in(), f"/bills/{invoice.number}/card/"
    return text(client.post(address, confirmation(client.get(address)), follow=True))


def awaits():
    (is_waiting,) = Invoice.objects.values_list(awaits_first_charge(), flat=True)
    assert Invoice.objects.filter(~awaits_first_charge()).exists() is not is_waiting
    return is_waiting


@pytest.mark.parametrize(
    "card",
    [
        {"declines": "try_again_later"},
        {"declines": "issuer_not_available"},
        {"declines": "generic_decline", "advice": "try_again_later"},
    ],
)
def test_try_again_later_is_tried_the_next_day_with_no_mail(stripe, invoice, card):
    add_agent()
    register(stripe, invoice, **card)

    assert collect(stripe) == ["unknown"]
    mend_card(stripe)
    assert announce(intent(stripe)) == 204
    assert outcomes() == ["unknown"]
    assert collect(stripe, "2026-04-04") == ["paid"]

    assert (stripe.taken(), len(stripe.all("payment_intent")), told()) == ([12_048], 1, [])
    # The first attempt did not succeed.
    assert not Payment.objects.get().is_retailers_delay


def test_it_is_tried_once_a_day_and_four_times_in_all(stripe, invoice):
    register(stripe, invoice, declines="try_again_later")

    for attempts, on in enumerate(("2026-04-03", "2026-04-04", "2026-04-05"), 1):
        assert run(stripe, on) == run(stripe, on) == ["unknown"]
        assert stripe.calls.count("confirm") == attempts
    assert run(stripe, "2026-04-06") == run(stripe, "2026-04-07") == ["failed"]

    (mail,) = mails("card_failed")
    assert "was declined" in mail
    assert (stripe.calls.count("confirm"), intent(stripe)["status"]) == (4, "canceled")


def test_advice_not_to_try_again_is_followed(stripe, invoice):
    register(stripe, invoice, declines="processing_error", advice="do_not_try_again")

    assert run(stripe) == ["failed"]


def test_an_account_error_uses_up_no_retry(stripe, invoice):
    register(stripe, invoice, declines="try_again_later")
    collect(stripe)
    stripe.refusals["confirm"] = Failure("testmode_charges_only")
    for on in ("2026-04-04", "2026-04-05", "2026-04-06", "2026-04-07"):
        assert collect(stripe, on) == ["unknown"]
    stripe.refusals.clear()

    assert collect(stripe, "2026-04-07") == collect(stripe, "2026-04-08") == ["unknown"]
    mend_card(stripe)
    assert collect(stripe, "2026-04-09") == ["paid"]


def test_a_retry_whose_answer_is_lost_is_paid_once(stripe, invoice):
    register(stripe, invoice, declines="try_again_later")
    run(stripe)
    mend_card(stripe)
    stripe.faults["confirm"] = "drop"

    assert run(stripe, "2026-04-04") == ["unknown"]
    assert (run(stripe, "2026-04-05"), stripe.taken()) == (["paid"], [12_048])


def test_a_retry_takes_only_what_is_left(stripe, invoice):
    register(stripe, invoice, declines="try_again_later")
    run(stripe)
    mend_card(stripe)
    pay(invoice, 2_000, "2026-04-03")

    run(stripe, "2026-04-04")

    assert (run(stripe, "2026-04-04"), stripe.taken()) == (["withdrawn", "paid"], [10_048])


def test_a_customer_who_pays_now_is_told_at_once_and_not_charged_later(stripe, invoice):
    register(stripe, invoice, declines="try_again_later")

    assert "was declined" in pay_now(invoice)
    assert outcomes() == ["withdrawn"]


def test_paying_now_in_place_of_a_late_charge_is_the_retailers_delay(stripe, invoice):
    register(stripe, invoice)
    stripe.today = "2026-04-20"

    with at(stripe.today):
        assert "payment is complete" in pay_now(invoice)

    assert Payment.objects.get().is_retailers_delay


def test_a_customer_may_pay_a_later_bill_first(stripe, invoice):
    later = march()
    register(stripe, invoice)

    pay_now(later)

    assert list(Payment.objects.values_list("invoice", "amount")) == [(later.pk, 10_838)]


def test_an_invoice_awaits_its_first_charge_until_a_card_answers(stripe, invoice):
    assert not awaits()
    register(stripe, invoice, declines="try_again_later")
    assert awaits()
    stripe.refusals["confirm"] = Failure("testmode_charges_only")
    collect(stripe)
    assert awaits()
    stripe.refusals.clear()
    collect(stripe)
    assert not awaits()


@pytest.mark.parametrize("cause", ["no card", "no keys", "slip", "49 yen", "late card"])
def test_an_invoice_awaits_no_charge_that_cannot_come(stripe, invoice, settings, cause):
    stripe.today = "2026-04-04" if cause == "late card" else stripe.today
    register(stripe, invoice)
    if cause == "no card":
        registration.remove_card(invoice.customer, on=day("2026-04-04"))
    elif cause == "no keys":
        settings.STRIPE_SECRET_KEY = ""
    elif cause == "slip":
        add_agent()
        first_slip(on="2026-04-04")
    elif cause == "49 yen":
        pay(invoice, 12_048 - 49, "2026-04-01")

    assert not awaits()


def test_a_bill_that_the_schedule_has_yet_to_charge_is_not_dunned(stripe, invoice):
    register(stripe, invoice)

    dunning.run("2026-04-10", "2026-04-20")
    pay(invoice, 12_048, "2026-04-20")

    assert (dunning.taken(), interest_charges()) == ([], [])


def test_a_bill_that_reopens_after_its_rest_was_paid_by_card_is_charged_when_due(stripe, invoice):
    register(stripe, invoice)
    mistaken = pay(invoice, 2_000, "2026-03-01")
    pay_now(invoice)
    reverse_payment(mistaken, reason="Another customer's", on=day("2026-03-10"))

    assert (run(stripe), stripe.taken()) == (["paid", "paid"], [10_048, 2_000])


def test_a_payment_by_card_that_was_refunded_at_stripe_is_not_taken_again(stripe, invoice):
    register(stripe, invoice)
    pay_now(invoice)
    announce(stripe.add_refund({"payment_intent": intent(stripe)["id"], "amount": 2_000}))

    assert (run(stripe), stripe.taken()) == (["paid"], [12_048])
