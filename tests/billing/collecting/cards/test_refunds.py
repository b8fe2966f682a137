import uuid
from datetime import datetime

import pytest
from django.test import Client

from billing.collecting.cards import queries, refunds
from billing.models import Account
from billing.models.cards import CardCharge, CardRefund
from billing.models.payments import Refund
from billing.receivables.operations import reverse_payment
from core.messages import Refusal
from core.models import User
from tests.support.admin import form_values, submit, text_of
from tests.support.cards import announce, at, intent, register, run
from tests.support.payments import booked, checked, day, interest_charges, march, pay, standing
from tests.support.stripe_stand_in import Failure


@pytest.fixture
def charge(stripe, invoice):
    register(stripe, invoice)
    run(stripe)
    return CardCharge.objects.get()


def ask(charge, amount):
    refunds.request_refund(charge, amount=amount, token=uuid.uuid4(), on=day("2026-04-05"))


def send(at="10:00"):
    checked(refunds.send_refunds(now=datetime.fromisoformat(f"2026-04-05T{at}+09:00")))
    return list(CardRefund.objects.values_list("status", flat=True))


def refund_at_stripe(stripe, amount):
    return stripe.add_refund({"payment_intent": intent(stripe)["id"], "amount": amount})


def test_staff_refund_credit_once_however_often_they_send_the_form(stripe, invoice, charge):
    pay(invoice, 3_000, "2026-04-04")
    staff, url = Client(), f"/admin/billing/cardcharge/{charge.pk}/refund/"
    staff.force_login(User.objects.create_superuser("staff@example.com"))
    form = {"amount": "3,000", "token": uuid.uuid4()}

    assert [staff.post(url, form).status_code for _ in range(2)] == [302, 302]
    assert send() == ["done"]
    assert announce(stripe.all("refund")[0]) == 204

    assert [each["amount"] for each in stripe.all("refund")] == [3_000]
    assert (booked(), booked(Account.CARD)) == (0, 12_048 - 3_000)
    assert "3,000" in staff.get(f"/admin/billing/cardcharge/{charge.pk}/change/").text


def test_requests_together_cannot_exceed_the_credit(invoice, charge):
    pay(invoice, 3_000, "2026-04-04")
    ask(charge, 2_000)

    with pytest.raises(Refusal, match="At most 1,000 yen"):
        ask(charge, 1_001)


@pytest.mark.parametrize(("fault", "requests"), [("drop", 1), ("fail", 2)])
def test_an_unanswered_refund_is_looked_up_before_it_is_sent_again(stripe, invoice, charge, fault, requests):
    pay(invoice, 3_000, "2026-04-04")
    ask(charge, 3_000)
    stripe.faults["add_refund"] = fault

    assert send() == ["waiting"]
    send("10:59")
    assert stripe.calls.count("add_refund") == 1
    assert send("11:00") == ["done"]

    assert (stripe.calls.count("add_refund"), len(stripe.all("refund")), booked()) == (requests, 1, 0)


def test_refunds_made_at_stripe_without_credit_reopen_the_invoice(stripe, invoice, charge):
    first = refund_at_stripe(stripe, 2_000)

    assert announce(first) == announce(first) == 204
    assert checked(standing(invoice)) == ("part_paid", 2_000)

    announce(refund_at_stripe(stripe, 10_048))
    assert checked(standing(invoice)) == ("unpaid", 12_048)
    assert (booked(Account.CARD), interest_charges()) == (0, [])


def test_a_refund_that_fails_later_is_the_customers_money_again(stripe, invoice, charge):
    refund = refund_at_stripe(stripe, 2_000)
    announce(refund)
    refund["status"] = "failed"

    assert announce(refund) == announce(refund) == 204
    assert checked(standing(invoice)) == ("paid", 0)
    assert (booked(Account.CARD), interest_charges()) == (12_048, [])

    announce(refund_at_stripe(stripe, 12_048))
    assert checked(booked(Account.CARD)) == 0


def test_a_refund_of_a_payment_that_staff_reversed_is_not_taken_off_twice(stripe, charge):
    reverse_payment(charge.payment, reason="Wrong card", on=day("2026-04-04"))

    assert announce(refund_at_stripe(stripe, 12_048)) == 204

    assert checked((booked(), booked(Account.CARD))) == (12_048, 0)


def test_a_refund_that_is_heard_of_before_its_charge_records_both(stripe, invoice):
    register(stripe, invoice)
    stripe.faults["confirm"] = "drop"
    run(stripe)

    assert announce(refund_at_stripe(stripe, 48)) == 204

    assert checked(booked(Account.CARD)) == 12_000


def test_a_refund_that_awaits_its_result_cannot_be_made_again_by_hand(stripe, invoice, charge, staff):
    pay(invoice, 3_000, "2026-04-04")
    ask(charge, 2_000)
    by_hand = f"/admin/billing/customeraccount/{invoice.customer_id}/refund/"

    submit(staff, by_hand, amount="1,001")
    assert not Refund.objects.exists()
    submit(staff, by_hand, amount="1,000")

    assert send() == ["done"]
    assert sorted(Refund.objects.values_list("account", "amount")) == [("bank", 1_000), ("card", 2_000)]
    assert (booked(), standing(invoice)) == (0, ("paid", 0))


def test_an_account_error_holds_a_refund_until_it_is_mended(stripe, invoice, charge, staff):
    pay(invoice, 3_000, "2026-04-04")
    ask(charge, 3_000)
    stripe.refusals["add_refund"] = Failure("balance_insufficient")

    assert send() == send("10:01") == ["waiting"]
    assert "Card refunds are stopped" in text_of(staff.get("/admin/"))
    stripe.refusals.clear()

    assert (send("10:02"), len(stripe.all("refund"))) == (["done"], 1)
    assert "Card refunds are stopped" not in text_of(staff.get("/admin/"))


@pytest.mark.parametrize("cause", ["refused", "unknown charge"])
def test_a_refund_that_can_never_be_made_frees_the_credit(stripe, invoice, charge, cause):
    pay(invoice, 3_000, "2026-04-04")
    ask(charge, 3_000)
    stripe.refusals["add_refund"] = Failure("charge_disputed")
    intent(stripe)["is_elsewhere"] = cause == "unknown charge"

    assert (send(), queries.refundable(charge)) == (["failed"], 3_000)


def test_staff_refund_a_second_payment_that_went_to_the_next_bill(stripe, invoice, charge, staff):
    """Of the 12,048 yen, 10,838 paid March, which is due on 7 May, and 1,210 are credit."""
    later, address = march(), f"/admin/billing/cardcharge/{charge.pk}/refund/"
    pay(invoice, 12_048, "2026-04-04")

    with at("2026-04-05"):
        offered, page = form_values(staff, address)["amount"], text_of(staff.get(address))
        assert "At most 12,048 yen" in text_of(submit(staff, address, amount="12,049"))
        submit(staff, address, amount="12,048")
    assert send() == ["done"]

    assert (standing(invoice), standing(later)) == (("paid", 0), ("unpaid", 10_838))
    assert (run(stripe, "2026-05-07"), stripe.taken()) == (["paid", "paid"], [12_048, 10_838])
    assert (booked(), interest_charges()) == (0, [])
    assert (offered, "Gone to bills that are not yet due: ¥10,838" in page) == ("1210", True)


def test_a_refund_that_ends_after_the_next_due_date_does_not_reopen_the_charged_bill(stripe, invoice, charge):
    later = march()
    pay(invoice, 12_048, "2026-04-04")
    ask(charge, 12_048)
    stripe.faults["add_refund"] = "drop"
    assert send() == ["waiting"]

    with at("2026-05-08"):
        announce(stripe.all("refund")[0])

    assert checked((standing(invoice), standing(later))) == (("paid", 0), ("unpaid", 10_838))
    assert (run(stripe, "2026-05-08"), booked(), interest_charges()) == (["paid", "paid"], 0, [])


def test_a_payment_that_staff_reversed_cannot_be_refunded_to_its_card(invoice, charge):
    reverse_payment(charge.payment, reason="Wrong card", on=day("2026-04-04"))
    pay(invoice, 15_048, "2026-04-03")

    with pytest.raises(Refusal, match="At most 0 yen"):
        ask(charge, 3_000)


@pytest.mark.parametrize("reversed_one", ["transfer", "charge"])
def test_a_waiting_refund_is_not_sent_once_its_money_has_gone(stripe, invoice, charge, reversed_one):
    transfer = pay(invoice, 15_048, "2026-04-03")
    ask(charge, 3_000)
    gone = transfer if reversed_one == "transfer" else charge.payment
    reverse_payment(gone, reason="Another customer's", on=day("2026-04-05"))

    assert (send(), stripe.all("refund"), standing(invoice)) == (["failed"], [], ("paid", 0))


def test_a_booked_refund_that_fails_after_staff_reversed_the_payment_is_not_owed(stripe, invoice, charge):
    pay(invoice, 3_000, "2026-04-03")
    ask(charge, 3_000)
    send()
    reverse_payment(charge.payment, reason="Wrong card", on=day("2026-04-06"))
    (refund,) = stripe.all("refund")
    refund["status"] = "failed"

    announce(refund)

    assert checked((booked(), booked(Account.CARD))) == (12_048 - 3_000, 0)
