from datetime import date

import pytest

from billing.collecting.cards import tasks
from billing.collecting.cards.queries import cards_in_use
from billing.models.cards import Card, CardCharge
from billing.models.payments import Payment
from tests.support import files, steps
from tests.support.bank import set_up_bank
from tests.support.cards import announce, at, collect, intent, outcomes, post_event, register, run, type_card
from tests.support.payments import interest_charges, pay, rebill_february
from tests.support.portal import part, signed_in, text
from tests.support.service import trusted
from tests.support.stripe_stand_in import Failure


def asked_to_authenticate(stripe, invoice):
    register(stripe, invoice, declines="authentication_required")
    run(stripe)
    return f"/cards/charges/{CardCharge.objects.get().pk}/"


def test_without_keys_cards_are_not_offered_and_the_tasks_do_nothing(stripe, invoice, settings):
    register(stripe, invoice)
    client, settings.STRIPE_SECRET_KEY = signed_in(), ""
    stripe.calls.clear()

    tasks.charge_cards()
    tasks.send_card_refunds()

    assert "Payment card" not in text(client.get("/accounts/"))
    assert client.post(f"/customers/{invoice.customer_id}/card/register/").status_code == 404
    assert (post_event(b"{}"), outcomes(), stripe.calls) == (404, [], [])


def test_a_card_counts_only_once_the_gateway_says_that_it_was_entered(stripe, invoice):
    client, url = trusted(), f"/customers/{invoice.customer_id}/card/"
    hosted_page = client.post(f"{url}register/").url
    (session,) = stripe.all("checkout.session")
    back = session["success_url"].replace("{CHECKOUT_SESSION_ID}", session["id"])

    assert hosted_page == session["url"]
    for early in (back, *(f"/cards/registered/?registration={bad}" for bad in ("cs_none", "", "a/b%00"))):
        assert "was not registered" in text(client.get(early), 409)
    stripe.type_card(session)
    assert "VISA •••• 4242" in text(client.get(back, follow=True))

    assert "No card is registered" in text(client.post(f"{url}remove/", follow=True))
    assert stripe.all("payment_method")[0]["customer"] is None


def test_an_outage_is_explained(stripe, invoice):
    stripe.is_down = True

    response = trusted().post(f"/customers/{invoice.customer_id}/card/register/")

    assert "try again later" in text(response, 503)


def test_nobody_reaches_another_customers_card_or_charge(stripe, invoice, client):
    charge = asked_to_authenticate(stripe, invoice)
    other = {"customer_number": "C2", "email": "taro@example.com", "payment_method": "card"}
    steps.add_contracts(files.contract_row(**other, supply_point="0400000000000000000002"))
    taro, card = signed_in(other["email"]), f"/customers/{invoice.customer_id}/card/"

    for url in (f"{card}register/", f"{card}remove/", f"{charge}authenticate/", f"{charge}cancel/"):
        assert taro.post(url).status_code == 404
        assert client.post(url).url.startswith("/accounts/login/")
    assert taro.get(charge).status_code == 404
    assert (
        taro.get(f"/cards/registered/?registration={stripe.all('checkout.session')[0]['id']}").status_code
        == 409
    )
    assert "4242" not in text(taro.get("/accounts/"))
    assert Card.objects.get().customer == invoice.customer


def test_the_latest_card_wins_in_whatever_order_events_come(stripe, invoice):
    first, second, third = (type_card(stripe, invoice, last4=last4) for last4 in ("1111", "2222", "3333"))

    assert {announce(each) for each in (first, third, second, first, third)} == {204}

    assert cards_in_use().get().last_digits == "3333"


def test_the_customer_authenticates_and_the_wait_is_theirs(stripe, invoice):
    client, charge = signed_in(), asked_to_authenticate(stripe, invoice)

    assert "6 Apr 2026" in text(client.get("/accounts/"))
    assert client.post(f"{charge}authenticate/").url == f"{stripe.url}/issuer"
    client.get(f"{charge}?redirect_status=succeeded")
    assert outcomes() == ["unknown"]
    stripe.today = "2026-04-05"
    stripe.pay(intent(stripe))
    assert "payment is complete" in text(client.get(charge, follow=True))

    payment = Payment.objects.get()
    assert (payment.paid_date, payment.is_retailers_delay) == (date(2026, 4, 5), False)


def test_the_customer_chooses_another_way(stripe, invoice):
    client, charge = signed_in(), asked_to_authenticate(stripe, invoice)

    assert "was not charged" in text(client.post(f"{charge}cancel/", follow=True))
    assert "not authenticated" in text(client.post(f"{charge}authenticate/", follow=True))

    assert (outcomes(), stripe.taken()) == (["failed"], [])


def test_choosing_another_way_too_late_records_the_payment(stripe, invoice):
    client, charge = signed_in(), asked_to_authenticate(stripe, invoice)
    stripe.pay(intent(stripe))

    assert "payment is complete" in text(client.post(f"{charge}cancel/", follow=True))
    assert outcomes() == ["paid"]


def test_only_fresh_signed_events_are_taken_and_an_outage_asks_for_a_repeat(stripe, invoice, client):
    session = type_card(stripe, invoice)

    assert client.post("/webhooks/stripe/", "{}", "application/json").status_code == 400
    assert announce(session, secret="whsec_other") == announce(session, age=3600) == 400
    assert {post_event(body) for body in (b"[]", b"{", b"\xff")} == {400}
    assert announce({"object": "payout"}) == announce({"object": "payment_intent", "id": "pi_other"}) == 204
    stripe.is_down = True
    assert announce(session) == 503

    assert not Card.objects.exists()


def payment_of(invoice, today):
    return part(f"/bills/{invoice.number}/", "payment", today)


@pytest.mark.parametrize("action", ["add_intent", "confirm"])
def test_while_the_account_is_at_fault_the_bill_says_so_and_can_be_paid_by_transfer(stripe, invoice, action):
    set_up_bank()
    register(stripe, invoice)
    stripe.refusals[action] = Failure("testmode_charges_only")
    collect(stripe)

    shown = payment_of(invoice, "2026-04-10")
    assert ("have yet to charge your card" in shown, "By bank transfer" in shown) == (True, True)
    assert not any(each in shown for each in ("We put", "Overdue", "Pay by card now", "slip"))

    pay(invoice, 12_048, "2026-04-10")
    stripe.refusals.clear()
    assert (collect(stripe, "2026-04-11"), stripe.taken(), interest_charges()) == (["withdrawn"], [], [])


def test_a_charge_that_may_have_been_paid_offers_no_other_way_during_a_fault(stripe, invoice):
    set_up_bank()
    register(stripe, invoice)
    stripe.refusals["confirm"] = Failure("testmode_charges_only")
    collect(stripe)
    stripe.refusals.clear()
    stripe.faults["confirm"] = "drop"
    collect(stripe, "2026-04-04")
    stripe.refusals["*"] = Failure("api_key_expired", 401)
    collect(stripe, "2026-04-05")

    shown = payment_of(invoice, "2026-04-05")

    assert (stripe.taken(), "We put ¥12,048" in shown, "transfer" in shown) == ([12_048], True, False)


def test_a_bill_that_the_schedule_has_yet_to_charge_is_not_called_overdue(stripe, invoice):
    register(stripe, invoice)

    shown = payment_of(invoice, "2026-04-04")

    assert ("have yet to charge your card" in shown, "Overdue" in shown) == (True, False)


def test_a_card_that_is_to_be_tried_again_says_so(stripe, invoice):
    register(stripe, invoice, declines="try_again_later")
    run(stripe)

    assert "on 3 Apr 2026, and asked us to try again" in payment_of(invoice, "2026-04-03")


def test_the_reissue_of_a_disputed_bill_promises_no_charge(stripe, invoice):
    register(stripe, invoice)
    run(stripe)
    with at("2026-04-10"):
        announce(stripe.close_dispute(stripe.open_dispute(intent(stripe)), "lost"))
    replacement = rebill_february("0.20", on="2026-04-10")

    shown = payment_of(replacement, "2026-04-11")

    assert ("We will charge your card" in shown, "pay another way" in shown) == (False, True)
