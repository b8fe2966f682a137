"""A second provider beside Stripe. Each invoice is 12,048 yen, due on 3 April 2026."""

import uuid
from unittest import mock

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.test import Client
from django.utils import timezone

from billing.collecting.cards import _providers, refunds, registration, tasks
from billing.collecting.cards.gateway import Dispute, KeyFault, UnknownHolder
from billing.collecting.cards.queries import cards_in_use
from billing.models import Account as LedgerAccount
from billing.models.cards import Card, CardAccountFault, CardCharge, CardDispute, CardHolder, CardRefund
from billing.models.payments import Payment
from core.messages import msg
from tests.support import steps
from tests.support.admin import submit, text_of
from tests.support.cards import (
    announce,
    at,
    card_payers,
    collect,
    intent,
    outcomes,
    register,
    told,
    type_card,
)
from tests.support.dunning import taken
from tests.support.memory_provider import Account, Least
from tests.support.payments import booked, checked, day, pay, standing
from tests.support.portal import signed_in, text
from tests.support.service import confirmation, trusted
from tests.support.slips import add_agent
from tests.support.stripe_stand_in import Failure

STRIPE = "billing.collecting.cards.stripe_provider.StripeProvider"
MEMORY = "tests.support.memory_provider.Memory"
LEAST = "tests.support.memory_provider.Least"


@pytest.fixture
def memory(stripe, settings, monkeypatch):
    """Its account. Stripe is listed first."""
    monkeypatch.setattr(Least, "account", Account())
    settings.KENSHIN_CARD_PROVIDERS = [STRIPE, MEMORY]
    return Least.account


@pytest.fixture
def move(memory, settings):
    """Registers a card with the second provider, which is then listed second again."""

    def register_there(invoice, on="2026-03-05"):
        settings.KENSHIN_CARD_PROVIDERS = [MEMORY, STRIPE]
        with at(on):
            back = registration.begin_registration(
                invoice.customer, done_url="/", back_url="/", language="ja"
            )
            card = registration.finish_registration(back.partition("=")[2], on=day(on))
        settings.KENSHIN_CARD_PROVIDERS = [STRIPE, MEMORY]
        return card

    return register_there


@pytest.fixture
def invoices(retailer, stripe, move):
    """The first customer's card is at the second provider, and the other's at Stripe."""
    both = card_payers(stripe, 2)
    move(both[0])
    return both


@pytest.fixture(params=["unlisted", "unconfigured"])
def lose(request, memory, settings):
    """Takes the second provider away, and returns what staff are to be told."""

    def take_away():
        if request.param == "unlisted":
            settings.KENSHIN_CARD_PROVIDERS = [STRIPE]
            return '"memory" is not in KENSHIN_CARD_PROVIDERS'
        memory.is_configured = False
        return "Memory Pay is not configured"

    return take_away


def restore(memory, settings):
    memory.is_configured, settings.KENSHIN_CARD_PROVIDERS = True, [STRIPE, MEMORY]


def charge_at(provider):
    return CardCharge.objects.filter(provider=provider).latest("pk")


def page(provider, part="change"):
    return f"/admin/billing/cardcharge/{charge_at(provider).pk}/{part}/"


def hear(reference, signature="signed"):
    client, headers = Client(enforce_csrf_checks=True), {"Memory-Signature": signature}
    with at("2026-04-05"):
        return client.post("/webhooks/cards/memory/", reference, "text/plain", headers=headers).status_code


def ask_refund(invoice, amount):
    pay(invoice, amount, "2026-04-04")
    charge = CardCharge.objects.get(collection__invoice=invoice)
    refunds.request_refund(charge, amount=amount, token=uuid.uuid4(), on=day("2026-04-05"))


def send_refunds():
    with at("2026-04-05"):
        checked(tasks.send_card_refunds())
    return dict(CardRefund.objects.values_list("provider", "status"))


def test_a_new_card_goes_to_the_first_configured_provider(stripe, memory, invoice, settings):
    settings.KENSHIN_CARD_PROVIDERS = [MEMORY, STRIPE]
    client, address = trusted(), f"/customers/{invoice.customer_id}/card/register/"

    account = client.get("/accounts/")
    assert "on Memory Pay's page" in text(account)
    assert "'self' https://pay.example https://*.stripe.com" in account["Content-Security-Policy"]
    assert "JCB •••• 0505" in text(client.get(client.post(address).url, follow=True))
    assert (Card.objects.get().provider, stripe.calls) == ("memory", [])

    memory.is_configured = False
    assert client.post(address).url.startswith(stripe.url)


def test_a_registration_ends_at_the_provider_that_it_began_with(stripe, memory, invoice, settings):
    client, session = trusted(), type_card(stripe, invoice)
    settings.KENSHIN_CARD_PROVIDERS = [MEMORY, STRIPE]

    client.get(f"/cards/registered/?registration={session['id']}")

    assert Card.objects.get().provider == "stripe"
    assert client.get("/cards/registered/nobody/?registration=a").status_code == 404


def test_a_card_works_on_after_a_registration_elsewhere_was_abandoned(stripe, memory, invoice, settings):
    register(stripe, invoice)
    settings.KENSHIN_CARD_PROVIDERS = [MEMORY, STRIPE]
    registration.begin_registration(invoice.customer, done_url="/", back_url="/", language="ja")

    assert (collect(stripe), stripe.taken(), memory.taken()) == (["paid"], [12_048], [])


def test_a_card_keeps_its_holder_if_a_registration_elsewhere_begins_as_it_is_stored(
    stripe, memory, invoice, settings
):
    session, keep = type_card(stripe, invoice), registration._keep
    settings.KENSHIN_CARD_PROVIDERS = [MEMORY, STRIPE]

    def overtaken(*given, **more):
        registration.begin_registration(invoice.customer, done_url="/", back_url="/", language="ja")
        return keep(*given, **more)

    with mock.patch.object(registration, "_keep", overtaken):
        announce(session)

    assert (collect(stripe), intent(stripe)["customer"]) == (["paid"], session["customer"])


def test_each_card_is_charged_refunded_and_removed_at_its_own_provider(stripe, memory, invoices):
    assert (collect(stripe), stripe.taken(), memory.taken()) == (["paid"] * 2, [12_048], [12_048])

    ask_refund(invoices[0], 1_000)
    ask_refund(invoices[1], 2_000)
    assert send_refunds() == {"memory": "done", "stripe": "done"}
    assert [each.amount for each in memory.refunds[charge_at("memory").reference]] == [1_000]
    assert [each["amount"] for each in stripe.all("refund")] == [2_000]

    removed = registration.remove_card(invoices[0].customer, on=day("2026-04-06"))
    assert memory.forgotten == [removed.reference]
    # Stripe was told only of the card that the first customer's new one displaced.
    assert [each["customer"] is None for each in stripe.all("payment_method")] == [True, False]


def test_two_providers_may_use_the_same_references(retailer, stripe, memory, move):
    first, second = card_payers(stripe, 2)
    stripes = CardHolder.objects.get(customer=second.customer), cards_in_use().get(customer=second.customer)
    memory.next_references = [each.reference for each in stripes] + [shared := f"pi_{len(stripe.objects)}"]
    move(first)

    assert collect(stripe) == ["paid"] * 2
    assert set(Payment.objects.values_list("customer", "source")) == {
        (first.customer_id, f"card-memory:{shared}"),
        (second.customer_id, f"card:{shared}"),
    }

    lost = stripe.close_dispute(stripe.open_dispute(intent(stripe)), "lost")
    memory.disputes = [
        Dispute(reference=lost["id"], charge=shared, amount=12_048, is_open=False, lost=12_048)
    ]
    assert checked(hear(shared)) == 204
    assert [standing(each)[1] for each in (first, second)] == [12_048, 0]
    collect(stripe, "2026-04-06")
    assert (standing(second)[1], booked(LedgerAccount.CARD)) == (12_048, 0)


def test_the_hourly_run_reads_the_second_providers_disputes(stripe, memory, invoices):
    collect(stripe)
    reference = charge_at("memory").reference
    memory.disputes = [Dispute(reference="d", charge=reference, amount=12_048, is_open=False, lost=2_000)]

    collect(stripe, "2026-04-06")

    assert [standing(each)[1] for each in invoices] == [2_000, 0]
    assert CardDispute.objects.get().provider == "memory"


def test_a_webhook_resolves_only_its_own_providers_charges(stripe, memory, invoices):
    memory.loses_answers, stripe.faults["confirm"] = True, "drop"
    collect(stripe)
    ours, stripes = charge_at("memory").reference, charge_at("stripe").reference

    assert (hear(stripes), announce({"object": "payment_intent", "id": ours})) == (204, 204)
    assert (hear(ours, "unsigned"), outcomes()) == (400, ["unknown"] * 2)
    assert (hear(ours), [standing(each)[1] for each in invoices]) == (204, [0, 12_048])


def test_a_waiting_charge_is_cancelled_at_its_provider_before_a_new_card_elsewhere_is_charged(
    stripe, memory, move, invoice
):
    register(stripe, invoice, declines="try_again_later")
    collect(stripe)
    move(invoice, on="2026-04-04")

    assert (collect(stripe, "2026-04-04"), intent(stripe)["status"]) == (["withdrawn", "unknown"], "canceled")
    assert collect(stripe, "2026-04-04") == ["withdrawn", "paid"]
    assert (stripe.taken(), memory.taken(), told()) == ([], [12_048], [])


def test_one_providers_bad_key_holds_up_no_other_and_is_not_cleared_by_it(
    stripe, memory, invoices, staff, settings
):
    stripe.refusals["*"] = Failure("api_key_expired", 401)

    collect(stripe)

    assert [standing(each)[1] for each in invoices] == [0, 12_048]
    assert "Stripe: Cards cannot be used" in text_of(staff.get("/admin/"))


def test_a_missing_providers_charges_wait_and_staff_are_told(stripe, memory, invoices, lose, staff, settings):
    add_agent()
    cause = lose()

    collect(stripe)
    collect(stripe, "2026-04-20")

    assert ([standing(each)[1] for each in invoices], stripe.taken()) == ([12_048, 0], [12_048])
    assert (memory.taken(), told(), taken()) == ([], [], [])
    assert cause in text_of(staff.get("/admin/"))
    assert cause in text_of(staff.get(page("memory")))
    assert cause not in text_of(staff.get(page("stripe")))

    restore(memory, settings)
    assert (collect(stripe, "2026-04-21"), memory.taken()) == (["paid"] * 2, [12_048])
    assert Payment.objects.get(customer=invoices[0].customer).is_retailers_delay
    assert not CardAccountFault.objects.exists()


def test_an_unknown_outcome_stays_unknown_while_its_provider_is_missing(
    stripe, memory, move, invoice, lose, staff, settings
):
    move(invoice)
    memory.loses_answers = True
    collect(stripe)
    cause, stripe.today = lose(), "2026-04-04"
    register(stripe, invoice)

    assert collect(stripe, "2026-04-20") == ["unknown"]
    for action in ("call-off", "look-up"):
        assert cause in text_of(submit(staff, page("memory", action)))
    assert (hear(charge_at("memory").reference), outcomes()) == (404, ["unknown"])

    restore(memory, settings)
    assert (collect(stripe, "2026-04-21"), memory.taken(), stripe.taken()) == (["paid"], [12_048], [])


def test_a_charge_that_never_reached_a_missing_provider_gives_way_to_a_new_card(
    stripe, memory, move, invoice, lose
):
    move(invoice)
    lose()
    collect(stripe)
    register(stripe, invoice)

    assert collect(stripe) == ["withdrawn", "unknown"]
    assert (collect(stripe), stripe.taken(), memory.taken()) == (["withdrawn", "paid"], [12_048], [])


def test_a_missing_providers_refund_waits_and_others_go(stripe, memory, invoices, lose, staff, settings):
    collect(stripe)
    for invoice in invoices:
        ask_refund(invoice, 1_000)
    cause = lose()

    assert send_refunds() == {"memory": "waiting", "stripe": "done"}
    assert cause in text_of(staff.get("/admin/"))
    assert cause in text_of(submit(staff, page("memory", "refund"), amount="1"))

    restore(memory, settings)
    assert (send_refunds()["memory"], len(stripe.all("refund"))) == ("done", 1)


def test_removing_a_missing_providers_card_tells_staff(stripe, memory, move, invoice, lose, staff, caplog):
    card, cause = move(invoice), lose()

    registration.remove_card(invoice.customer, on=day("2026-03-06"))

    assert (cards_in_use().exists(), memory.forgotten, stripe.calls) == (False, [], [])
    assert cause in text_of(staff.get("/admin/"))
    assert f"Card {card.reference} was removed here, but must still be removed at memory" in caplog.text


def test_paying_now_with_a_missing_providers_card_leaves_the_bill_free(stripe, move, invoice, lose):
    move(invoice)
    lose()
    client, address = signed_in(), f"/bills/{invoice.number}/card/"

    answer = client.post(address, confirmation(client.get(address)))

    assert "cannot take cards at the moment" in text(answer, 409)
    assert (outcomes(), stripe.calls) == (["withdrawn"], [])


def test_staff_are_told_even_when_no_provider_is_left(stripe, move, invoice, lose, staff, settings):
    move(invoice)
    cause, settings.STRIPE_SECRET_KEY = lose(), ""

    tasks.charge_cards()

    assert cause in text_of(staff.get("/admin/"))


def test_stripe_alone_without_keys_is_no_fault(stripe, invoice, settings):
    register(stripe, invoice)
    settings.STRIPE_SECRET_KEY = ""

    tasks.charge_cards()

    assert not CardAccountFault.objects.exists()


def test_a_provider_without_the_optional_calls_charges_and_takes_no_events(
    stripe, memory, move, invoice, settings, staff
):
    move(invoice)
    settings.KENSHIN_CARD_PROVIDERS = [LEAST]

    assert collect(stripe) == ["paid"]
    assert "up to date" in text_of(submit(staff, page("memory", "look-up")))
    assert hear(charge_at("memory").reference) == 400


def test_a_provider_that_cannot_vouch_for_its_customers_gives_up_no_card(stripe, invoices, move, staff):
    move(invoices[1])

    with mock.patch.object(Least, "prepare_charge", side_effect=UnknownHolder()):
        assert collect(stripe) == ["unknown"] * 2

    assert "Memory Pay does not know customer C" in text_of(staff.get("/admin/"))
    assert cards_in_use().count() == 2


def test_staff_see_the_provider_of_each_card_and_charge(stripe, invoices, staff):
    collect(stripe)
    customers = [f"/admin/contracts/customer/{each.customer_id}/change/" for each in invoices]

    for address in (page("memory"), customers[0]):
        shown = text_of(staff.get(address))
        assert ("Memory Pay" in shown, "Stripe" in shown) == (True, False)
    for address in (page("stripe"), customers[1]):
        shown = text_of(staff.get(address))
        assert ("Memory Pay" in shown, "Stripe" in shown) == (False, True)
    assert "Memory Pay" in text_of(staff.get("/admin/billing/cardcharge/"))
    assert "Look up at the card provider" in staff.get(page("memory")).text


@pytest.mark.parametrize("model", [Card, CardRefund])
def test_the_books_notice_a_record_of_another_provider(stripe, invoice, model):
    register(stripe, invoice)
    collect(stripe)
    CardRefund.objects.create(
        charge=charge_at("stripe"), amount=1, status="failed", refund_date=timezone.localdate()
    )
    assert steps.breaches() == []

    model.objects.update(provider="memory")

    (breach,) = steps.breaches()
    assert "has records of more than one provider" in str(breach)


class Shouting(Least):
    code = "Card:"


class Nameless(Least):
    name = ""


@pytest.mark.parametrize(
    ("paths", "cause"),
    [
        (["billing.nothing.Here"], "cannot be imported"),
        (["tests.support.memory_provider.Account"], "is not a subclass of CardProvider"),
        ([f"{__name__}.Shouting"], "needs a code"),
        ([f"{__name__}.Nameless"], "needs a name"),
        ([MEMORY, LEAST], 'has the code "memory"'),
    ],
)
def test_a_mistake_in_the_setting_is_named(settings, paths, cause):
    settings.KENSHIN_CARD_PROVIDERS = paths

    with pytest.raises(ImproperlyConfigured, match=f"KENSHIN_CARD_PROVIDERS: {paths[-1]} {cause}"):
        _providers.listed()


def test_a_bad_key_stays_on_show_at_a_provider_that_reports_no_disputes(invoices, settings, monkeypatch):
    def refuse(*_, **__):
        raise KeyFault(msg("The card was declined."))

    settings.KENSHIN_CARD_PROVIDERS = [STRIPE, LEAST]
    monkeypatch.setattr(Least, "prepare_charge", refuse)

    with at("2026-04-03"):
        tasks.charge_cards()

    assert list(CardAccountFault.objects.values_list("provider", "work")) == [(Least.code, "all")]
