from billing.models.receipts import ReceiptCopy
from tests.support.payments import pay
from tests.support.portal import document, on, printed, signed_in


def test_a_double_tap_issues_one_receipt_also_on_a_page_left_open_overnight(february):
    url = f"/payments/{pay(february, 12_048, '2026-03-01').pk}/receipt/"

    def tap_twice(form):
        copies = {printed(client.post(url, dict(form.fields))) for _ in range(2)}
        assert len(copies) == 1
        return copies.pop()

    with on("2026-03-02"):
        client = signed_in()
        first = document(client.get(url)).forms[-1]
        assert "Reissue" not in tap_twice(first)
        assert "Reissue no. 1" in tap_twice(document(client.get(url)).forms[-1])
    with on("2026-03-03"):
        assert "Reissue no. 2" in tap_twice(first)
    assert ReceiptCopy.objects.count() == 3
