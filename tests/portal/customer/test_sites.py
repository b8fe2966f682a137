from django.db import connection
from django.test.utils import CaptureQueriesContext

from contracts.models import Contract
from tests.support import files, steps
from tests.support.downloads import csv_rows
from tests.support.payments import pay
from tests.support.portal import document, on, part, signed_in, table, text, words


def bill_sites(numbers, **cells):
    """Each has a February bill of 372 kWh and 12,048 yen, due on 3 April."""
    points = [f"04{number:020}" for number in numbers]
    steps.add_contracts(*(files.contract_row(supply_point=point, **cells) for point in points))
    read = (files.point("2026-01-10", "2026-02-10", number=point, kwh=None, total=372) for point in points)
    steps.deliver("2026-02-10", *read)
    return steps.bill("2026-02-12")


def query_counts(client):
    counts = []
    for url in ("/sites/", "/sites/csv/", "/", "/usage/"):
        with CaptureQueriesContext(connection) as queries:
            assert client.get(url, follow=True).status_code == 200
        counts.append(len(queries))
    return counts


def test_a_company_sees_300_sites_together_in_as_many_queries_as_two(retailer):
    steps.add_plain_prices()
    first, _ = bill_sites([1, 2])
    (strangers,) = bill_sites([999], customer_number="C9", email="other@example.com")
    pay(first, 2_048, "2026-03-01")
    with on("2026-03-05"):
        client = signed_in()
        with_two = query_counts(client)
        last = bill_sites(range(3, 301))[-1]
        Contract.objects.filter(pk=last.contract_id).update(site_address="=HYPERLINK(1) 第３工場")

        assert query_counts(client) == with_two
        everything, found = client.get("/sites/?page=6"), client.get("/sites/", {"q": "第3 04-0000"})
        rows = csv_rows(client.get("/sites/csv/?order=owed"))
        options = document(client.get("/")).xpath("//select[@name='site']/option")
        assert client.get(f"/usage/?site={last.contract_id}").url == f"/contracts/{last.contract_id}/usage/"
        for asked in (strangers.contract_id, "x"):
            assert {client.get(f"{page}?site={asked}").status_code for page in ("/", "/usage/")} == {404}
        assert "No site was found" in text(client.get("/sites/?q=%00&order=x&page=x"))

    # 300 × 12,048 and 300 × 372, with 2,048 paid.
    totals = words(document(everything).find_class("totals")[0])
    assert "Left to pay¥3,612,352" in totals
    assert totals.count("¥3,614,400 111,600 kWh") == 2
    assert "overdue" not in totals
    assert "¥3,612,352 overdue" in part("/sites/", "totals", "2026-04-04")
    assert table(everything)["February 2026"] == ["111,600", "¥3,614,400", "Sites billed: 300"]
    assert "251–300 / 300" in text(everything)
    assert [len(document(each).find_class("site-list")[0]) for each in (everything, found)] == [50, 1]
    assert (len(options), len(rows)) == (300, 301)
    assert rows[-2][:2] == ["'=HYPERLINK(1) 第３工場", "04-0000-0000-0000-0000-0300"]
    assert rows[-1][4:11] == ["February 2026", "372", "12048", "372", "12048", "10000", "0"]


def test_a_site_without_a_bill_has_no_figures_rather_than_zeros(retailer):
    steps.add_contracts()
    client = signed_in()

    assert csv_rows(client.get("/sites/csv/"))[1][4:] == ["", "", "", "", "", "0", "0", "", "", "", "0", ""]
    assert "kWh" not in text(client.get("/sites/"))
