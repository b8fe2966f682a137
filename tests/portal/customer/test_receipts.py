from billing.models.payments import Method
from billing.models.receipts import ReceiptCopy
from billing.receivables import operations
from contracts.models import Customer
from tests.support import files, steps
from tests.support.payments import day, pay, receipt
from tests.support.portal import document, on, printed, signed_in, text

MARKUP = '#panic("x") <b>*花子*'


def url(payment):
    return f"/payments/{payment.pk}/receipt/"


def test_a_receipt_is_for_the_money_received_and_every_later_copy_says_reissued(retailer):
    invoice = steps.billed_customer(name=MARKUP)
    payment = pay(invoice, 13_000, "2026-03-01")

    with on("2026-03-02"):
        client = signed_in()
        assert "Every copy after the first" in text(client.get(url(payment)))
        original = printed(client.post(url(payment)))
    Customer.objects.update(name="Another name")
    operations.refund(invoice.customer_id, amount=900, source="back", on=day("2026-03-03"))
    with on("2026-03-05"):
        again = printed(client.post(url(payment)))

    for fact in (MARKUP, "¥13,000", "1 Mar 2026", invoice.number, "¥12,048 ¥1,095 ¥12,048", "T9000000000000"):
        assert fact in original
        assert fact in again
    assert "later bills ¥952" in original
    assert "Reissue" not in original
    for fact in ("Reissued", "Reissue no. 1 of the receipt of 2 Mar 2026", "since ¥900", "later bills ¥52"):
        assert fact in again


def test_money_that_we_do_not_have_and_another_customers_get_no_receipt(february):
    client, today = signed_in(), day("2026-03-09")
    refunded = pay(february, 500, "2026-03-01")
    reversed_ = pay(february, 1_000, "2026-03-01")
    collected = pay(february, 12_048, "2026-03-02", method=Method.COLLECTOR)
    for each in (reversed_, refunded):
        operations.reverse_payment(each, reason="Returned", on=today)
    refunded = pay(february, 300, "2026-03-09")
    operations.refund(february.customer_id, amount=300, source="back", on=today)
    operations.report_payments([receipt(february, 2_000, "2026-03-03", method=Method.CONVENIENCE_STORE)])
    other = {"customer_number": "C2", "email": "other@example.com", "supply_point": files.POINT[:-1] + "2"}
    steps.add_contracts(files.contract_row(**other))
    theirs = pay(Customer.objects.get(number="C2").contracts.get(), 700, "2026-03-09")

    for payment in (reversed_, collected, refunded, theirs):
        assert client.post(url(payment)).status_code == 404
    for page in ("/payments/", f"/bills/{february.number}/"):
        assert document(client.get(page)).xpath("//a[.='Receipt']") == []
    assert not ReceiptCopy.objects.exists()
