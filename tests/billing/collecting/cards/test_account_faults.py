"""Errors that are the retailer's and no card's. Each invoice is 12,048 yen, due on 3 April 2026."""

import pytest
from django.utils import timezone

from billing.collecting.cards import tasks
from billing.models.cards import CardCharge
from billing.models.payments import Payment
from config import production
from config.monitoring import metrics
from core.models import Restoration, Retailer
from tests.support.admin import submit, text_of
from tests.support.cards import (
    announce,
    at,
    card_payers,
    collect,
    intent,
    mails,
    outcomes,
    register,
    run,
    told,
    type_card,
)
from tests.support.dunning import taken
from tests.support.payments import day, interest_charges, pay, standing
from tests.support.portal import signed_in, text
from tests.support.service import confirmation, trusted
from tests.support.slips import add_agent
from tests.support.stripe_stand_in import Failure

NOT_ACTIVATED = Failure("testmode_charges_only")
EXPIRED = Failure("api_key_expired", 401, message="Expired API Key provided: sk_test_made_up")


def today(staff):
    return text_of(staff.get("/admin/"))


def gauge():
    (line,) = (each for each in metrics.as_text().splitlines() if each.startswith(b"kenshin_card_account"))
    return float(line.split()[1])


@pytest.mark.parametrize(
    ("action", "failure", "cause"),
    [
        ("confirm", NOT_ACTIVATED, "400, testmode_charges_only"),
        ("add_intent", NOT_ACTIVATED, "400, testmode_charges_only"),
        ("confirm", Failure("testmode_charges_only", 402), "402, testmode_charges_only"),
        (
            "confirm",
            Failure("card_declined", 402, "card_error", decline_code="test_mode_live_card"),
            "live_card",
        ),
        ("confirm", Failure(None, message="Live charges are off."), "Live charges are off."),
        ("confirm", Failure("a_new_code"), "a_new_code"),
        ("add_intent", Failure(None, 403, message="The key sk_test_made_up may not."), "The key … may not."),
        ("*", EXPIRED, "does not accept STRIPE_SECRET_KEY"),
    ],
)
def test_an_account_error_stops_the_run_and_alerts_staff_until_it_is_mended(
    retailer, stripe, staff, caplog, action, failure, cause
):
    add_agent()
    card_payers(stripe, 2)
    stripe.refusals[action] = failure
    stripe.calls.clear()

    assert collect(stripe) == ["unknown"] * 2
    assert stripe.calls.count("add_intent") == 1
    assert collect(stripe, "2026-04-20") == ["unknown"] * 2

    assert (told(), taken(), gauge()) == ([], [], 1)
    assert cause in today(staff)
    assert "made_up" not in today(staff) + caplog.text
    assert [each.levelname for each in caplog.records].count("ERROR") == 1

    stripe.refusals.clear()
    assert collect(stripe, "2026-04-21") == ["paid"] * 2
    assert (stripe.taken(), told(), gauge()) == ([12_048] * 2, [], 0)
    assert [each.is_retailers_delay for each in Payment.objects.all()] == [True] * 2
    assert cause not in today(staff)


def test_an_expired_key_is_found_and_cleared_with_nothing_due(stripe, invoice, staff):
    stripe.refusals["*"] = EXPIRED
    tasks.charge_cards()
    assert "api_key_expired" in today(staff)

    stripe.refusals.clear()
    tasks.charge_cards()
    assert gauge() == 0


def test_a_customer_who_pays_now_gets_an_apology_and_no_mail(stripe, invoice, staff):
    register(stripe, invoice)
    stripe.refusals["confirm"] = NOT_ACTIVATED
    client, address = signed_in(), f"/bills/{invoice.number}/card/"

    page = text(client.post(address, confirmation(client.get(address))), 409)

    assert ("cannot take cards at the moment" in page, "testmode" in page) == (True, False)
    assert (outcomes(), told(), intent(stripe)["status"]) == (["withdrawn"], [], "canceled")
    assert "testmode_charges_only" in today(staff)
    stripe.refusals.clear()
    assert (run(stripe), gauge()) == (["withdrawn", "paid"], 0)


def test_registering_with_a_bad_key_alerts_staff_and_stripe_is_asked_to_repeat_its_event(stripe, invoice):
    session = type_card(stripe, invoice)
    stripe.refusals["*"] = EXPIRED
    client, address = trusted(), f"/customers/{invoice.customer_id}/card/register/"

    assert "cannot take cards" in text(client.post(address), 503)
    assert (announce(session), gauge()) == (503, 1)
    stripe.refusals.clear()
    assert (client.post(address).status_code, gauge()) == (302, 0)


def test_time_to_authenticate_starts_again_once_the_key_is_mended(stripe, invoice):
    register(stripe, invoice, declines="authentication_required")
    collect(stripe)
    stripe.refusals["*"] = EXPIRED
    collect(stripe, "2026-04-19")
    stripe.refusals.clear()

    assert collect(stripe, "2026-04-22") == ["unknown"]
    stripe.pay(intent(stripe))
    assert collect(stripe, "2026-04-22") == ["paid"]
    assert Payment.objects.get().is_retailers_delay


def test_a_bill_that_is_paid_otherwise_during_a_fault_is_not_charged(stripe, invoice):
    register(stripe, invoice)
    stripe.refusals["*"] = EXPIRED
    collect(stripe)
    pay(invoice, 12_048, "2026-04-03")
    stripe.refusals.clear()

    assert (collect(stripe, "2026-04-04"), stripe.taken(), told()) == (["withdrawn"], [], [])


def test_a_charge_that_stripe_does_not_know_holds_up_no_other_and_staff_call_it_off(retailer, stripe, staff):
    card_payers(stripe, 2)
    stripe.refusals["confirm"] = NOT_ACTIVATED
    collect(stripe)
    stripe.refusals.clear()
    intent(stripe)["is_elsewhere"] = True
    page = f"/admin/billing/cardcharge/{CardCharge.objects.earliest('pk').pk}/"

    assert collect(stripe) == ["unknown", "paid"]
    assert "Stripe does not know charge pi_" in text_of(staff.get(f"{page}change/"))
    for _ in range(2):
        assert "Could not be collected" in text_of(submit(staff, f"{page}call-off/"))

    assert (outcomes(), told(), gauge()) == (["failed", "paid"], ["card_failed"], 0)
    assert "could not be completed" in mails("card_failed")[0]


def test_staff_cannot_call_off_a_charge_that_may_have_been_paid(stripe, invoice, staff):
    register(stripe, invoice)
    stripe.faults["confirm"] = "drop"
    run(stripe)
    address = f"/admin/billing/cardcharge/{CardCharge.objects.get().pk}/call-off/"

    stripe.refusals["*"] = EXPIRED
    assert "api_key_expired" in text_of(submit(staff, address))
    stripe.refusals.clear()
    submit(staff, address)

    assert (outcomes(), standing(invoice), told()) == (["paid"], ("paid", 0), [])


@pytest.mark.parametrize(
    ("key", "is_refused"), [("sk_test_a", True), ("rk_test_a", True), ("sk_live_a", False), ("", False)]
)
def test_production_does_not_start_with_a_test_key(retailer, settings, key, is_refused):
    settings.KENSHIN_IS_PRODUCTION, settings.STRIPE_SECRET_KEY = True, key

    assert any("is a test key" in str(each) for each in production.obstacles()) is is_refused


def test_a_command_in_production_sends_nothing_with_a_test_key(stripe, invoice, settings, staff):
    register(stripe, invoice)
    stripe.calls.clear()
    settings.KENSHIN_IS_PRODUCTION = True

    assert (collect(stripe), stripe.calls) == (["unknown"], [])
    assert "is a test key" in today(staff)


@pytest.mark.parametrize("real", ["retailer", "key"])
@pytest.mark.parametrize("was_paid", [False, True])
def test_a_test_mode_intent_never_pays_a_real_invoice(stripe, invoice, settings, staff, real, was_paid):
    register(stripe, invoice)
    if was_paid:
        stripe.faults["confirm"] = "drop"
        run(stripe)
    if real == "key":
        settings.STRIPE_SECRET_KEY = "sk_live_made_up"
    else:
        Retailer.objects.update(is_fictional=False)

    assert collect(stripe) == ["unknown"]
    announce(intent(stripe))

    assert (standing(invoice), len(stripe.taken()), told()) == (("unpaid", 12_048), was_paid, [])
    assert "cannot pay a real invoice" in today(staff)


def test_a_live_intent_pays_a_real_invoice(stripe, invoice, settings):
    Retailer.objects.update(is_fictional=False)
    settings.KENSHIN_IS_PRODUCTION, settings.STRIPE_SECRET_KEY, stripe.is_live = True, "sk_live_made_up", True
    register(stripe, invoice)

    assert (run(stripe), interest_charges()) == (["paid"], [])


def test_the_api_version_is_not_the_sdks_default(stripe, invoice, monkeypatch):
    monkeypatch.setattr("stripe._api_version._ApiVersion.CURRENT", "2099-01-01.later")
    register(stripe, invoice)
    run(stripe)

    assert stripe.versions == {"2026-12-16.endive"}


def test_after_a_restore_no_page_or_task_charges_and_the_customer_keeps_their_time(stripe, invoice):
    register(stripe, invoice, declines="authentication_required")
    run(stripe)
    stripe.all("payment_method")[0]["declines"] = None
    page = f"/cards/charges/{CardCharge.objects.get().pk}/"
    Restoration.objects.create(backed_up_at="2026-04-03T03:00Z", restored_at="2026-04-04T00:00Z")

    with at("2026-04-04"):
        assert "nobody pays twice" in text(signed_in().post(f"{page}authenticate/"), 409)
        signed_in().get(page)
        tasks.charge_cards()
    assert stripe.taken() == []

    with at("2026-04-15"):
        Restoration.objects.update(reconciled_at=timezone.now())
        assert collect(stripe, "2026-04-15") == ["unknown"]
        assert "18 Apr 2026" in text(signed_in().get("/accounts/"))
        signed_in().post(f"{page}authenticate/")
    assert (stripe.taken(), Payment.objects.get().paid_date) == ([12_048], day("2026-04-15"))


def test_after_a_restore_a_confirmation_that_is_sent_again_charges_nothing(stripe, invoice):
    register(stripe, invoice)
    client, address = signed_in(), f"/bills/{invoice.number}/card/"
    sent, stripe.faults["confirm"] = confirmation(client.get(address)), "fail"
    client.post(address, sent)
    Restoration.objects.create(backed_up_at="2026-04-03T03:00Z", restored_at="2026-04-04T00:00Z")

    assert "nobody pays twice" in text(client.post(address, sent), 409)
    tasks.charge_cards()
    assert stripe.taken() == []
