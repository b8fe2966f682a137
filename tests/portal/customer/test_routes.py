from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.receivables._channels.transfers import payer_code
from billing.receivables.operations import refund, reverse_payment
from tests.support import dunning, files, steps
from tests.support.bank import set_up_bank
from tests.support.payments import day, march, pay
from tests.support.portal import document, on, signed_in, words
from tests.support.slips import add_agent


def test_more_bills_payments_and_letters_take_no_more_queries(february, boss):
    def counts():
        with on("2026-05-12"):
            client, found = signed_in(), []
            for url in ("/", "/bills/", "/payments/", f"/bills/{february.number}/"):
                with CaptureQueriesContext(connection) as queries:
                    assert client.get(url).status_code == 200
                found.append(len(queries))
        return found

    add_agent()
    set_up_bank()
    pay(february, 100, "2026-03-01")
    dunning.run("2026-04-10", posted_by=boss)
    before = counts()
    march()
    mistake = pay(february, 30_000, "2026-04-11")
    refund(february.customer_id, amount=50, source="refund", on=day("2026-04-12"))
    reverse_payment(mistake, reason="Bounced", on=day("2026-04-13"))
    for paid in ("2026-04-14", "2026-04-15", "2026-04-16"):
        pay(february, 100, paid)
    dunning.run("2026-04-20", posted_by=boss)

    assert counts() == before


def test_many_unpaid_bills_come_a_page_at_a_time_under_their_whole_total(retailer):
    points = [f"04{number:020}" for number in range(1, 26)]
    steps.add_contracts(*(files.contract_row(supply_point=point) for point in points))
    steps.add_plain_prices()
    readings = (files.point("2026-01-10", "2026-02-10", number=each, kwh=None, total=372) for each in points)
    steps.deliver("2026-02-10", *readings)
    steps.bill("2026-02-12")

    with on("2026-02-20"):
        (first,) = document(signed_in().get("/payments/")).find_class("balance")
        (link,) = first.xpath(".//a[text()='Newer bills']/@href")
        (second,) = document(signed_in().get(f"/payments/{link}")).find_class("balance")

    assert [len(each.findall(".//li")) for each in (first, second)] == [24, 1]
    # 25 × 12,048
    assert all("¥301,200" in words(each) for each in (first, second))


def test_a_payer_code_is_checked_without_reading_every_customer(february):
    with CaptureQueriesContext(connection) as queries:
        payer_code(february.customer)

    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL enable_seqscan = off")
        cursor.execute(f"EXPLAIN {queries[-1]['sql']}")
        assert "customer_by_payer_code" in str(cursor.fetchall())
