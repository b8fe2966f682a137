"""What the home page and a bill's mail say is left to pay, and how. The default bill is 12,048 yen."""

from billing.receivables import write_offs
from tests.support import bank, cards, steps
from tests.support.downloads import csv_rows
from tests.support.payments import day, march, pay, two_sites
from tests.support.portal import document, part, signed_in
from tests.support.slips import add_agent


def test_written_off_bills_are_never_under_nothing_to_pay(february):
    pay(february, 48, "2026-03-01")
    write_offs.write_off(february, reason="Gone", on=day("2026-06-01"))

    for url in ("/", "/payments/"):
        assert part(url, "balance", "2026-06-02").startswith("Unpaid: please contact us¥12,000")
    assert "¥12,000 more is unpaid" in part("/sites/", "totals", "2026-06-02")
    assert csv_rows(signed_in().get("/sites/csv/"))[1][14] == "12000"

    later = march(on="2026-06-03")
    both = part("/", "balance", "2026-06-04")
    assert both.startswith("Left to pay¥10,838")
    assert "Another ¥12,000, on the bills below, has not been paid" in both

    pay(later, 22_838, "2026-06-05")
    assert part("/", "balance", "2026-06-06") == "Nothing to pay now"


def test_unpaid_bills_are_in_order_of_due_date(retailer):
    due_in_april, due_in_march = two_sites()

    links = document(signed_in().get("/")).find_class("balance")[0].xpath(".//li/a/@href")

    assert links == [f"/bills/{each.number}/" for each in (due_in_march, due_in_april)]


def test_the_mail_tells_a_debit_customer_with_no_account_how_to_pay(february):
    assert "Please contact us for a way to pay." in bank.mail("bill_ready")
    bank.set_up_bank()
    add_agent()

    mail = bank.mail("bill_ready")

    for fact in (
        "No bank account is registered for direct debit yet",
        "please pay ¥12,048 yourself by the due date",
        "0001234\n",
        "Your payer code: 0000000001",
        "get a payment slip on the bill's page",
        f"/contracts/{february.contract_id}/payment-method/\n",
    ):
        assert fact in mail
    assert "振替口座がまだ登録されていない" in bank.mail("bill_ready", "ja")

    bank.register(february)
    assert "yourself" not in bank.mail("bill_ready")


def test_the_mail_tells_a_card_customer_with_no_card_how_to_pay(retailer, stripe):
    invoice = steps.billed_customer(payment_method="card")
    assert "You can pay by card on the bill's page." in bank.mail("bill_ready")

    cards.register(stripe, invoice)
    assert "yourself" not in bank.mail("bill_ready")
