"""What a button's form says of its record, and when the button shows."""

import pytest
import time_machine
from django.utils import timezone
from playwright.sync_api import expect

from billing.models.checks import UsageWarning
from billing.models.dunning import DunningPause, Handover, OverdueInvoice
from billing.models.payments import InterestWaiver
from billing.receivables import deposits, write_offs
from contracts.models import Contract, Notice
from core.models import User
from metering.fetching.models import Operator
from portal.models import ApiToken
from portal.models.sign_ins import SignIn
from portal.staff.base.markup import list_url, record_url
from portal.staff.menu import navigation
from tests.support import browser, dunning, files, steps
from tests.support.admin import actions, form_values, links_of, screens, signed_in, submit, text_of
from tests.support.admin_records import add_one_of_each
from tests.support.corrections import correct_january, pending
from tests.support.payments import day, pay

CUSTOMER, SITE = "C1 髙橋 花子", "04-0000-0000-0000-0000-0001"


def offered(client, record, *views):
    """Returns those of these buttons that the record's page shows."""
    links = set(links_of(client.get(record_url(record))).values())
    return [view for view in views if record_url(record, view) in links]


def on(text):
    return time_machine.travel(day(text))


def staff():
    return signed_in(User.objects.get_or_create(email="b@example.com", is_staff=True, is_superuser=True)[0])


def test_every_form_on_offer_names_its_record(retailer, boss, settings):
    settings.UNFOLD = settings.UNFOLD | {"SIDEBAR": {"navigation": lambda request: navigation(request)[:1]}}
    invoice, named = add_one_of_each(), set()

    for model, screen in screens():
        record = model.objects.last()
        views = actions(screen.actions_detail)
        for view in offered(boss, record, *views) if views else ():
            url = record_url(record, view)
            if url.endswith(("/pdf/", "/download/")):
                continue
            page = boss.get(url)
            if getattr(page, "template_name", "") != "admin/kenshin/form.html":
                continue
            about = page.context_data["about"].rows
            assert about, url
            if str(invoice.customer) in (value for _, value in about):
                assert SITE in text_of(page), url
                named.add(model._meta.model_name)

    assert named >= {"correction", "slip", "deposit", "contract", "mandate", "dunningpause", "handover"}


@pytest.mark.parametrize("way", ["reissue", "carry"])
def test_resolving_a_correction_names_the_customer_site_and_amounts(retailer, boss, way):
    invoice = steps.billed_customer(site_address="見本町1")
    correct_january()
    (correction,) = pending()
    chosen = {"action": f"{way}_chosen", "index": 0, "_selected_action": correction.pk}

    one, several = boss.get(record_url(correction, way)), boss.post(list_url(type(correction)), chosen)

    assert (
        f"Customer {CUSTOMER} Site {SITE} 見本町1 Invoice {invoice.number} "
        "Charged so far ¥12,048 Correct amount ¥12,990 Difference +¥942"
    ) in text_of(one)
    assert f"{CUSTOMER} {SITE} 見本町1 {invoice.number} +¥942" in text_of(several)


def test_a_browser_shows_the_facts_on_a_form_that_has_no_fields(retailer, page, live_server):
    steps.billed_customer()
    correct_january()
    page.context.add_cookies(
        [{"name": "sessionid", "value": staff().session.session_key, "url": live_server.url}]
    )
    page.set_viewport_size({"width": 390, "height": 800})

    page.goto(record_url(pending()[0], "reissue"))

    browser.check(page, "取り消して再発行")
    for fact in (CUSTOMER, SITE, "+942円"):
        expect(page.locator(".k-form").get_by_text(fact)).to_be_visible()


def test_termination_is_offered_from_its_day_and_names_the_customer_site_and_debt(retailer):
    invoice = OverdueInvoice(pk=steps.billed_customer(payment_method="bank_transfer").pk)
    staff()
    dunning.run(*dunning.TO_NOTICE, posted_by=User.objects.get(is_superuser=True))
    buttons = ("terminate", "pause", "hand_over")

    with on("2026-05-19"):
        assert offered(staff(), invoice, *buttons) == ["pause", "hand_over"]
    with on("2026-05-20"):
        assert offered(staff(), invoice, *buttons) == list(buttons)
        page = text_of(staff().get(record_url(invoice, "terminate")))
        assert f"Customer {CUSTOMER} Site {SITE}" in page
        assert "Overdue on this contract ¥12,048" in page
        submit(staff(), record_url(invoice, "terminate"))
        assert offered(staff(), invoice, *buttons) == ["pause", "hand_over"]
        pay(OverdueInvoice.objects.get(), 12_048, "2026-05-20")
        assert offered(staff(), invoice, *buttons) == []


def test_the_buttons_of_letters_pauses_and_hand_overs_go_once_they_are_used(retailer):
    invoice = OverdueInvoice(pk=steps.billed_customer(payment_method="bank_transfer").pk)
    dunning.run("2026-04-10")

    with on("2026-04-20"):
        client, letter = staff(), dunning.latest()
        assert offered(client, letter, "mark_posted", "send_again") == ["mark_posted"]
        submit(client, record_url(letter, "mark_posted"))
        assert offered(client, letter, "mark_posted", "send_again") == ["send_again"]

        submit(client, record_url(invoice, "pause"), kind="dispute", reason="By phone")
        assert offered(client, invoice, "hand_over") == []
        paused = DunningPause.objects.get()
        assert offered(client, paused, "end") == ["end"]
        submit(client, record_url(paused, "end"), reason="Settled")
        assert offered(client, paused, "end") == []

        submit(client, record_url(invoice, "hand_over"), kind="agency", collector="見本", contact="03")
        handover = Handover.objects.get()
        assert offered(client, handover, "recall") == ["recall"]
        submit(client, record_url(handover, "recall"), reason="A mistake")
        assert offered(client, handover, "recall") == []


def test_a_notice_offers_only_what_can_still_be_done_with_it(retailer, boss):
    steps.billed_customer()
    notice, buttons = Notice.objects.get(), ("send_again", "print_letter", "mark_posted", "withdraw")

    assert offered(boss, notice, *buttons) == ["print_letter", "mark_posted", "withdraw"]
    assert "Total ¥12,048" in text_of(boss.get(record_url(notice, "withdraw")))
    Notice.objects.update(sent_at=timezone.now(), next_attempt_at=None)
    assert offered(boss, notice, *buttons) == ["send_again", "print_letter", "mark_posted"]
    Notice.objects.update(sent_at=None, withdrawn_at=timezone.now())
    assert offered(boss, notice, *buttons) == []


def test_a_contract_offers_nothing_that_has_nothing_to_act_on(retailer, boss):
    contract = steps.billed_customer().contract
    buttons = ("move_out", "cancel_charge", "resettle", "withdraw_record")

    assert offered(boss, contract, *buttons) == ["move_out"]
    Contract.objects.update(end_date="2026-02-20")
    steps.deliver("2026-02-20", files.point("2026-02-10", "2026-02-20"))
    (final,) = steps.bill("2026-02-23")
    assert final.is_final
    submit(boss, record_url(contract, "charge"), label="見本", amount="100", reason="見本")
    assert offered(boss, contract, *buttons) == ["cancel_charge"]


def test_other_buttons_go_once_they_have_nothing_to_do(retailer, boss):
    add_one_of_each()

    for record, view in ((ApiToken.objects.get(), "revoke"), (UsageWarning.objects.get(), "dismiss")):
        assert offered(boss, record, view) == [view]
        submit(boss, record_url(record, view))
        assert offered(boss, record, view) == []
    invited = SignIn.objects.get(email="hanako@example.com")
    assert offered(boss, invited, "invite", "reset_two_factor") == ["invite"]
    Operator.objects.update(is_active=False)
    assert offered(boss, Operator.objects.get(), "fetch_now", "edit") == ["edit"]


def test_a_deposit_can_be_used_only_once_there_are_arrears(february):
    deposit = deposits.take_deposit(
        february.contract, amount=1000, monthly_charge=1000, source="deposit", on=day("2026-03-01")
    )

    with on("2026-03-02"):
        assert offered(staff(), deposit, "use", "give_back") == ["give_back"]
    with on("2026-04-20"):
        assert offered(staff(), deposit, "use", "give_back") == ["use", "give_back"]
        assert "On deposit ¥1,000" in text_of(staff().get(record_url(deposit, "use")))


def test_a_payment_that_was_reversed_meanwhile_is_not_said_to_be_reversed_now(february, boss):
    url = record_url(pay(february, 1000, "2026-03-01"), "reverse")
    assert f"Customer {CUSTOMER} The customer's sites {SITE}" in text_of(boss.get(url))
    late = form_values(boss, url) | {"reason": "Twice"}

    assert "The payment was reversed." in text_of(submit(boss, url, reason="A mistake"))
    answer = text_of(boss.post(url, late, follow=True))

    assert "It had already been reversed." in answer
    assert "The payment was reversed." not in answer


def test_a_waiver_is_titled_with_its_invoices_number(february, boss):
    write_offs.waive_interest(february, reason="Our delay", on=day("2026-03-01"))

    assert f"{february.number} 2026-03-01" in text_of(boss.get(record_url(InterestWaiver.objects.get())))
