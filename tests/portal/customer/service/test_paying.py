from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
from django.contrib.sessions.models import Session
from django.db import connection

from billing.collecting.debits.debit_requests import make_request
from billing.collecting.debits.queries import to_debit
from billing.models.collections import Collection
from billing.models.debits import Mandate
from billing.models.payments import Payment
from contracts.models import Contract, PlanVersion
from core.encryption import decrypt
from portal.models.service import MandateRequest
from portal.staff.base.markup import record_url
from tests.support import bank, files, slips, steps
from tests.support.cards import announce, intent, outcomes, register, run
from tests.support.payments import checked, march, standing
from tests.support.portal import PASSWORD, on, signed_in, text, with_password
from tests.support.service import ACCOUNT, confirmation, mails, take, trusted, url


def method():
    return Contract.objects.get().payment_method


def pay(client, invoice):
    """Confirms twice, and returns the review's words and the last answer."""
    address = f"/bills/{invoice.number}/card/"
    review = client.get(address)
    client.post(address, confirmation(review))
    return text(review), client.post(address, confirmation(review))


def test_a_bank_account_needs_the_password_and_then_waits_for_the_bank(boss):
    bank.set_up_bank()
    invoice = steps.billed_customer(payment_method="bank_transfer")
    with_password()
    client, address = signed_in(), url(invoice.contract_id, "payment-method/account/")
    assert "no branch with" in text(client.post(address, ACCOUNT | {"branch_code": "0"}))
    review = client.post(address, ACCOUNT)

    asked = client.post(address, confirmation(review))
    assert (asked.url.startswith("/accounts/reauthenticate/"), MandateRequest.objects.exists()) == (
        True,
        False,
    )
    kept = review.content.decode() + str([each.get_decoded() for each in Session.objects.all()])
    assert not any(number in kept for number in (bank.NUMBER, ACCOUNT["account_number"], "%EF%BC%97"))
    client.post(asked.url, {"password": PASSWORD})

    request = MandateRequest.objects.get()
    assert (decrypt(request.encrypted_number).decode(), request.holder) == (bank.NUMBER, bank.HANAKO)
    assert (method(), Mandate.objects.exists()) == ("bank_transfer", False)
    assert bank.NUMBER not in text(boss.get(record_url(request)))
    assert bank.NUMBER in text(boss.post(record_url(request, "reveal")))

    boss.post(record_url(request, "confirm"))
    assert "no longer at that stage" in text(boss.post(record_url(request, "confirm")))
    assert (method(), decrypt(Mandate.objects.get().encrypted_number).decode()) == (
        "direct_debit",
        bank.NUMBER,
    )
    assert (MandateRequest.objects.get().encrypted_number, list(to_debit(date(2026, 4, 3)))) == ("", [])
    assert list(mails()) == ["mandate_waiting", "contract_payment_changed", "mandate_confirmed"]


def test_a_request_can_be_withdrawn_refused_or_overtaken_by_another_choice(boss):
    bank.set_up_bank()
    slips.add_agent()
    steps.add_contracts(files.contract_row(payment_method="bank_transfer"))
    client, choose = trusted(), url(Contract.objects.get().pk, "payment-method/")

    take(client, f"{choose}account/", ACCOUNT)
    take(client, f"{choose}account/withdraw/")
    take(client, f"{choose}account/", ACCOUNT)
    boss.post(record_url(MandateRequest.objects.latest("pk"), "refuse"), {"reason": "Seal differs"})
    take(client, f"{choose}account/", ACCOUNT)
    assert "will no longer change" in take(client, f"{choose}store/")
    boss.post(record_url(MandateRequest.objects.latest("pk"), "confirm"))

    statuses = MandateRequest.objects.order_by("pk").values_list("status", flat=True)
    assert (list(statuses), method()) == (["withdrawn", "refused", "confirmed"], "convenience_store")
    assert ("****321" in take(client, f"{choose}debit/"), method()) == (True, "direct_debit")


def test_the_terms_and_the_plan_limit_the_choice(stripe):
    bank.set_up_bank()
    steps.add_contracts(
        files.contract_row(plan="chubu-power", amperes="", kw="16"),
        files.contract_row(plan="kyushu-tiered", supply_point=files.KYUSHU_POINT),
    )
    client, (power, kyushu) = signed_in(), Contract.objects.order_by("supply_point__number")

    # Chubu 29(4)ハ, and Kyushu 24(1).
    assert "only up to 15 kW" in text(client.get(url(power.pk, "payment-method/card/")))
    assert "terms do not offer" in text(client.get(url(kyushu.pk, "payment-method/transfer/")))
    assert "Bank transfer" not in text(client.get(url(kyushu.pk, "payment-method/")))
    assert "do not offer this way to pay at present" in text(
        client.get(url(kyushu.pk, "payment-method/store/"))
    )


def test_leaving_direct_debit_shows_the_discount_that_is_lost():
    bank.set_up_bank()
    steps.add_contracts()
    version = PlanVersion.objects.get(plan__code="chubu-home-1")
    discount = {"kind": "fixed_discount", "label": ["口座振替割引", "Debit discount"], "article": "1"}
    version.definition["charges"].append(discount | {"amount": "55", "payment_method": "direct_debit"})
    version.pk, version.effective_date = None, date(2026, 2, 1)
    version.save()

    shown = take(trusted(), url(Contract.objects.get().pk, "payment-method/transfer/"))

    assert ("You lose this discount: Debit discount, ¥55.00 a bill" in shown, method()) == (
        True,
        "bank_transfer",
    )
    assert "you pay by bank transfer" in mails()["contract_payment_changed"]


def test_a_contract_pays_by_card_once_the_card_is_registered(stripe, february):
    client = trusted()

    take(client, url(february.contract_id, "payment-method/card/"))
    assert method() == "direct_debit"
    session = stripe.all("checkout.session")[-1]
    stripe.type_card(session)
    announce(session)
    back = client.get(f"/cards/registered/?registration={session['id']}")

    assert (method(), back.url) == ("card", url(february.contract_id, "manage/"))
    assert february.contract.milestones.get().created_by == february.customer.user
    assert march().payment_method == "card"
    remove = f"/customers/{february.customer_id}/card/remove/"
    assert "These contracts are paid by card" in text(client.get(remove))
    assert signed_in().post(remove).url.startswith("/accounts/reauthenticate/")
    client.post(remove)
    assert list(mails()) == ["card_registered", "contract_payment_changed", "card_removed"]


def test_an_overdue_bill_is_charged_once_and_the_delay_is_the_customers(stripe, february):
    slips.add_agent()
    later = march()
    register(stripe, february)
    slips.first_slip(on="2026-04-04")
    stripe.today = "2026-04-20"
    with on(stripe.today):
        client = signed_in()
        assert "Pay ¥10,838 now" in text(client.get(f"/bills/{later.number}/card/"))
        shown, answer = pay(client, february)
        assert "payment is complete" in text(client.get(answer.url, follow=True))
        assert "Nothing is left to pay" in text(client.get(f"/bills/{february.number}/card/"))

    assert ("Pay ¥12,048 now" in shown, "has a payment slip" in shown) == (True, True)
    assert checked((stripe.taken(), standing(february), method())) == ([12_048], ("paid", 0), "direct_debit")
    assert not Payment.objects.get().is_retailers_delay
    assert "do not use it" in mails()["card_paid"]


def test_a_declined_card_leaves_the_debit_to_go_ahead_and_a_debit_that_is_out_bars_the_card(stripe, february):
    bank.set_up_bank()
    bank.register(february)
    register(stripe, february, declines="insufficient_funds")
    client = signed_in()

    assert "was not enough" in text(client.get(pay(client, february)[1].url))
    assert (list(to_debit(february.due_date)), "card_not_paid" in mails()) == ([february], True)

    review = client.get(f"/bills/{february.number}/card/")
    make_request(february.due_date, on=date(2026, 3, 27))
    assert "is under way" in text(client.post(f"/bills/{february.number}/card/", confirmation(review)), 409)
    assert checked((outcomes(), stripe.taken())) == (["withdrawn", "unknown"], [])


def test_a_payment_that_a_store_has_reported_bars_the_card(stripe):
    slips.add_agent()
    invoice = steps.billed_customer(payment_method="convenience_store")
    register(stripe, invoice)
    slips.send(slips.row("01", slips.first_slip().barcode))

    assert "A store has reported" in text(signed_in().get(f"/bills/{invoice.number}/card/"))


def test_a_charge_with_no_answer_is_resolved_before_another_attempt(stripe, february):
    register(stripe, february)
    client, address = signed_in(), f"/bills/{february.number}/card/"
    stripe.today, stripe.faults["confirm"] = "2026-02-20", "drop"

    assert "do not pay again" in text(client.post(address, confirmation(client.get(address))), 409)
    assert "is under way" in text(client.get(address))

    assert (run(stripe, on="2026-02-21"), stripe.taken()) == (["paid"], [12_048])


def test_a_first_card_is_registered_on_the_way_and_its_issuer_may_ask_for_confirmation(stripe, february):
    client, address = trusted(), f"/bills/{february.number}/card/"
    take(client, address)
    session = stripe.all("checkout.session")[-1]
    stripe.type_card(session, declines="authentication_required")
    assert client.get(f"/cards/registered/?registration={session['id']}").url == address

    assert pay(client, february)[1].url == f"{stripe.url}/issuer"
    stripe.pay(intent(stripe))
    client.get(f"/cards/charges/{Collection.objects.get().card_charge.pk}/")

    assert checked((outcomes(), stripe.taken(), method())) == (["paid"], [12_048], "direct_debit")


@pytest.mark.django_db(transaction=True)
def test_a_double_click_charges_once_and_both_answers_lead_to_the_result(stripe, february):
    register(stripe, february)
    clients, address = [signed_in(), signed_in()], f"/bills/{february.number}/card/"
    sent = confirmation(clients[0].get(address))

    def click(client):
        try:
            return client.post(address, sent).url
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        answers = set(pool.map(click, clients))

    assert answers == {f"/cards/charges/{Collection.objects.get().card_charge.pk}/"}
    assert checked((outcomes(), stripe.taken())) == (["paid"], [12_048])
