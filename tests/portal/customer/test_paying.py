"""The default bill is 12,048 yen, due on 3 April 2026; see `tests.support.payments`."""

import dataclasses
from datetime import timedelta

from django.apps import apps
from django.utils import translation

from billing.collecting.dunning import handovers, pauses
from billing.invoicing.invoices import pdf
from billing.models.billing_together import Statement
from billing.models.cards import CardCharge
from billing.models.debits import BankSettings
from billing.models.slips import Slip
from billing.receivables import deposits, operations, write_offs
from contracts import notices
from contracts.models import Notice
from tests.support import bank, cards, dunning, steps
from tests.support.payments import day, march, pay, rebill_february, receipt
from tests.support.portal import on, part, printed, signed_in, text, two_sites_on_a_statement
from tests.support.slips import add_agent

SECRET = "for staff only"


def payment_of(invoice, today):
    return part(f"/bills/{invoice.number}/", "payment", today)


def assert_nothing_shows(secret, invoice):
    client = signed_in()
    for url in ("/", "/bills/", "/payments/", f"/bills/{invoice.number}/"):
        assert secret not in text(client.get(url))


def test_a_debit_is_announced_awaited_and_then_fails_with_its_cause(february):
    bank.set_up_bank()
    add_agent()
    assert "No bank account is registered" in payment_of(february, "2026-03-01")

    bank.register(february)
    home = part("/", "balance", "2026-03-01")
    for fact in ("Left to pay¥12,048", "Not yet paid", "Due 3 Apr 2026", "****321) on the due date"):
        assert fact in home
    assert "slip" not in payment_of(february, "2026-03-01")
    assert "****321" in text(signed_in().get("/payments/"))
    assert_nothing_shows(bank.NUMBER, february)

    bank.sent(bank.request())
    awaited = payment_of(february, "2026-04-06")
    assert "Awaiting the debit's result We asked your bank to debit ¥12,048 on 3 Apr 2026" in awaited
    assert "transfer" not in awaited
    assert "until the result" in text(signed_in().post(f"/bills/{february.number}/slip/", follow=True))

    bank.take(bank.result(bank.debit(result="1")))
    failed = payment_of(february, "2026-04-08")
    for fact in ("Payment failed", "did not hold enough money", "Get a payment slip", "payer code0000000001"):
        assert fact in failed


def test_a_card_is_announced_and_may_need_confirming(retailer, stripe):
    invoice = steps.billed_customer(payment_method="card")
    assert "Please register one" in payment_of(invoice, "2026-03-01")

    cards.register(stripe, invoice, declines="authentication_required")
    assert "We will charge your card (VISA •••• 4242)" in payment_of(invoice, "2026-03-01")

    cards.run(stripe)
    assert "asks you to confirm the payment of ¥12,048" in payment_of(invoice, "2026-04-04")

    signed_in().post(f"/cards/charges/{CardCharge.objects.get().pk}/cancel/")
    assert "Payment failed The card payment of 3 Apr 2026 failed." in payment_of(invoice, "2026-04-04")


def test_a_card_that_gave_no_answer_is_awaited(retailer, stripe):
    invoice = steps.billed_customer(payment_method="card")
    cards.register(stripe, invoice)
    stripe.is_down = True
    cards.run(stripe)

    assert "Awaiting the card's result" in payment_of(invoice, "2026-04-04")


def test_a_bill_goes_from_part_paid_through_overdue_to_paid_with_credit_and_interest(february):
    pay(february, 2_048, "2026-04-01")
    assert "Partly paid" in part("/bills/", "bills", "2026-04-03")
    assert "1 Apr 2026 · Bank transfer ¥2,048 Receipt Left to pay¥10,000" in payment_of(
        february, "2026-04-03"
    )
    assert "Overdue" in part("/bills/", "bills", "2026-04-04")

    pay(february, 10_500, "2026-05-03")

    assert payment_of(february, "2026-05-04").startswith("PaymentPaid")
    assert "Nothing to pay now You have ¥500 of credit" in part("/", "balance", "2026-05-04")
    # 9,600 × 10,000/12,048 × 10% × 30 ÷ 365 = 65.4…
    assert "Late interest for your next bill Late interest¥65" in text(signed_in().get("/payments/"))
    march(on="2026-05-05")
    assert "Late interest for" not in text(signed_in().get("/payments/"))


def test_a_slip_is_issued_on_request_reprinted_and_replaced_when_the_amount_changes(retailer):
    invoice = steps.billed_customer(payment_method="convenience_store")
    add_agent()
    url = f"/bills/{invoice.number}/slip/"
    with on("2026-03-01"):
        client = signed_in()
        assert client.get(url).status_code == 405
        assert "no slip that can be paid" in text(client.get(f"{url}pdf/", follow=True))
        assert not Slip.objects.exists()

        client.post(url)
        # 3 April + 30 days.
        assert "pay at the till by 3 May 2026" in text(client.post(url, follow=True))
        assert "¥12,048" in printed(client.get(f"{url}pdf/"))

        pay(invoice, 48, "2026-03-01")
        assert "Get a new payment slip" in text(client.get(f"{url}pdf/", follow=True))
        client.post(url)
    assert list(Slip.objects.order_by("pk").values_list("amount", flat=True)) == [12_048, 12_000]


def test_a_stores_report_follows_a_bill_to_its_replacement(february):
    at_a_store = receipt(february, 12_048, "2026-03-01", method="convenience_store")
    operations.report_payments([dataclasses.replace(at_a_store, invoice=february)])
    assert "store reported your payment of ¥12,048 on 1 Mar 2026" in payment_of(february, "2026-04-10")

    replacement = rebill_february("0.26", on="2026-03-02")

    assert "Reported paid at a store" in payment_of(replacement, "2026-03-03")
    assert payment_of(february, "2026-03-03") == ""
    assert "Cancelled" in part("/bills/", "bills", "2026-03-03")
    assert "Payment awaiting confirmation¥12,048" in part("/payments/", "history", "2026-03-03")


def test_the_history_shows_all_money_and_none_of_staffs_words(february):
    held = deposits.take_deposit(
        february.contract, amount=20_000, monthly_charge=10_000, source="d", on=day("2026-03-01")
    )
    assert "Held by us¥20,000" in text(signed_in().get("/payments/"))
    deposits.return_deposit(held, on=day("2026-03-02"))
    payment = pay(february, 13_000, "2026-03-03", note=SECRET)
    operations.refund(february.customer_id, amount=952, source="r", on=day("2026-03-04"), note=SECRET)
    operations.reverse_payment(payment, reason=SECRET, on=day("2026-03-05"))

    assert part("/payments/", "history", "2026-03-06") == (
        "Payment history Payment reversed-¥13,000 5 Mar 2026 · Bank transfer "
        "Refund to you-¥952 4 Mar 2026 Payment¥13,000 3 Mar 2026 · Bank transfer "
        "Deposit returned to you-¥20,000 2 Mar 2026 Deposit received¥20,000 1 Mar 2026"
    )
    # The bill's 12,048 and the refund's 952.
    assert "Left to pay¥13,000 This includes ¥952" in part("/", "balance", "2026-03-06")
    write_offs.write_off(february, reason=SECRET, on=day("2026-06-01"))
    assert "Unpaid: please contact us" in payment_of(february, "2026-06-02")
    assert_nothing_shows(SECRET, february)
    assert_nothing_shows("ritten off", february)


def test_a_termination_notice_shows_from_its_delivery_until_it_is_paid(february, boss):
    dunning.run(*dunning.TO_NOTICE[:2], posted_by=boss)
    dunning.run("2026-04-30")
    url = f"/letters/{dunning.latest().pk}/pdf/"
    assert part("/", "banner", "2026-04-30") == ""
    assert signed_in().get(url).status_code == 404

    dunning.run("2026-04-30", posted_by=boss)
    pay(february, 48, "2026-05-01")
    for page in ("/", "/payments/", f"/bills/{february.number}/"):
        assert "terminated from 20 May 2026 ¥12,000 is overdue" in part(page, "banner", "2026-05-01")
    assert "2026年5月20日" in printed(signed_in().get(url)).replace(" ", "")

    pay(february, 12_000, "2026-05-02")
    assert part("/", "banner", "2026-05-02") == ""
    assert "Termination notice30 Apr 2026" in text(signed_in().get("/payments/"))


def test_an_instalment_plan_shows_its_dates_but_not_its_reason(february, boss):
    plan = [(day("2026-05-01"), 6_000), (day("2026-06-01"), 6_048)]
    pauses.pause(
        february.customer_id,
        kind="instalments",
        reason=SECRET,
        instalments=plan,
        on=day("2026-04-10"),
        by=boss,
    )

    assert "¥6,000 by Fri 1 May 2026¥6,048 by Mon 1 Jun 2026" in part("/", "banner", "2026-04-11")
    assert_nothing_shows(SECRET, february)


def test_a_debt_that_was_handed_over_names_its_collector_until_it_is_paid(february, boss):
    bank.set_up_bank()
    collector = {"collector": "<b>見本回収</b>", "contact": "03-0000-0000"}
    handovers.hand_over(february.customer_id, kind="agency", **collector, on=day("2026-06-01"), by=boss)

    assert all(fact in part("/", "banner", "2026-06-02") for fact in collector.values())
    assert "Handed over for collection" in payment_of(february, "2026-06-02")
    assert "0001234" not in payment_of(february, "2026-06-02") + text(signed_in().get("/payments/"))
    pay(february, 12_048, "2026-06-03")
    assert part("/", "banner", "2026-06-03") == ""


def test_a_statement_is_listed_and_linked_from_its_bills(retailer):
    invoice, _ = two_sites_on_a_statement()
    statement, client = Statement.objects.get(), signed_in()

    assert f"{statement.number} ¥24,096" in text(client.get("/bills/"))
    assert statement.number in text(client.get(f"/bills/{invoice.number}/"))
    assert "¥24,096" in printed(client.get(f"/statements/{statement.pk}/pdf/"))


def test_only_a_transfers_invoice_and_mail_give_the_account_as_it_was_at_issue(retailer):
    bank.set_up_bank()
    invoice = steps.billed_customer(payment_method="bank_transfer")
    debited = bank.another_invoice()
    BankSettings.objects.update(account_number="9999999")
    # History is dated by its transaction, and a test has only one.
    change = apps.get_model("billing", "BankSettingsEvent").objects.filter(account_number="9999999")
    change.update(pgh_created_at=invoice.created_at + timedelta(days=1))

    def told(each):
        with translation.override("en"):
            paper = printed(pdf.response(each))
        return paper, notices.render(Notice.objects.get(reference=each.number), retailer)[1]

    assert all("0001234" in words and "0000000001" in words for words in told(invoice))
    assert not any("0001234" in words for words in told(debited))
    assert "Ordinary 9999999" in payment_of(invoice, "2026-03-01")
