"""Customers and cards that are stored here, and that Stripe no longer has."""

import pytest

from billing.collecting.cards.queries import cards_in_use
from billing.models.cards import CardHolder
from tests.support.admin import text_of
from tests.support.cards import card_payers, collect, mails, register, run, told
from tests.support.portal import text
from tests.support.service import trusted


def holder(invoice):
    return CardHolder.objects.get(customer=invoice.customer_id).reference


@pytest.mark.parametrize("how", ["delete_customer", "lose_customer"])
def test_they_register_again_and_are_charged(stripe, invoice, how):
    register(stripe, invoice)
    getattr(stripe, how)(holder(invoice))
    client = trusted()

    hosted_page = client.post(f"/customers/{invoice.customer_id}/card/register/").url
    session = stripe.all("checkout.session")[-1]
    stripe.type_card(session, last4="1111")

    assert hosted_page == session["url"]
    assert "1111" in text(client.get(f"/cards/registered/?registration={session['id']}", follow=True))
    assert run(stripe) == ["paid"]


@pytest.mark.parametrize("how", ["deleted", "detached"])
def test_a_card_that_is_gone_fails_and_is_asked_for_again(stripe, invoice, how):
    register(stripe, invoice)
    if how == "deleted":
        stripe.delete_customer(holder(invoice))
    else:
        stripe.all("payment_method")[0]["customer"] = None

    assert run(stripe) == ["failed"]

    (mail,) = mails("card_failed")
    assert ("register it again" in mail, "declined" in mail, cards_in_use().exists()) == (True, False, False)


def test_one_unknown_customer_among_known_ones_stops_nothing(retailer, stripe):
    first, _ = card_payers(stripe, 2)
    stripe.lose_customer(holder(first))

    assert (run(stripe), told()) == (["failed", "paid"], ["card_failed"])


def test_another_accounts_key_fails_no_card_even_of_one_who_began_to_register(retailer, stripe, staff):
    invoices = card_payers(stripe, 3)
    for invoice in invoices:
        stripe.lose_customer(holder(invoice))
    trusted("c1@example.com").post(f"/customers/{invoices[0].customer_id}/card/register/")

    assert (collect(stripe), told()) == (["unknown"] * 3, [])
    assert "may be of another account" in text_of(staff.get("/admin/"))

    for customer in stripe.all("customer"):
        customer["is_elsewhere"] = not customer.get("is_elsewhere")
    assert collect(stripe) == ["paid"] * 3


def test_a_waiting_charge_is_made_afresh_for_a_customer_who_registered_again(stripe, invoice):
    register(stripe, invoice, declines="try_again_later")
    run(stripe)
    stripe.delete_customer(holder(invoice))
    register(stripe, invoice, last4="1111")

    assert run(stripe, "2026-04-04") == ["withdrawn", "unknown"]
    assert (run(stripe, "2026-04-04"), stripe.taken(), told()) == (["withdrawn", "paid"], [12_048], [])
