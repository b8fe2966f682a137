import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from core.models import User
from tests.support import files, steps
from tests.support.portal import (
    bill_february,
    days_url,
    document,
    half_hours_url,
    pages_of,
    signed_in,
    table,
    text,
)

OWN_PAGES = ["/", "/bills/", "/payments/", "/accounts/"]
TARO = {"customer_number": "C2", "name": "見本 太郎", "email": "taro@example.com"}


def test_a_stranger_is_sent_to_sign_in(retailer, client):
    invoice = steps.billed_customer()

    for url in [*OWN_PAGES, "/usage/", *pages_of(invoice), f"/bills/{invoice.number}/pdf/"]:
        assert client.get(url).url == f"/accounts/login/?next={url}"


def test_htmx_leaves_the_page_when_the_session_has_ended(db, client):
    response = client.get("/contracts/1/usage/", headers={"HX-Request": "true"})

    assert response["HX-Redirect"] == "/accounts/login/?next=/contracts/1/usage/"


def test_another_customer_and_staff_find_nothing(retailer):
    invoice = steps.billed_customer()
    steps.add_contracts(files.contract_row(**TARO, supply_point="0400000000000000000002"))
    User.objects.create_superuser("staff@example.com")
    taro, staff = signed_in(TARO["email"]), signed_in("staff@example.com")

    for url in [*pages_of(invoice), f"/bills/{invoice.number}/pdf/"]:
        assert "We cannot find that page" in text(taro.get(url), 404)
        assert staff.get(url).status_code == 404
    for url in OWN_PAGES:
        assert "髙橋" not in text(taro.get(url))
        assert "12,048" not in text(taro.get(url))


def test_tenants_of_one_supply_point_see_only_their_own_days(retailer):
    # One reading covers both. Hanako's last day is 24 January.
    former, later = bill_february(
        files.contract_row(end="2026-01-25"), files.contract_row(**TARO, start="2026-01-25", billed_until="")
    )
    hanako, taro = signed_in(), signed_in(TARO["email"])

    hers = table(hanako.get(days_url(former.contract_id, "2026-01-24")))
    his = table(taro.get(days_url(later.contract_id, "2026-01-25")))

    assert (list(hers)[1], list(hers)[-1]) == ("Sat 10 Jan 2026", "Sat 24 Jan 2026")
    assert (list(his)[1], list(his)[-1]) == ("Sun 25 Jan 2026", "Mon 9 Feb 2026")
    for url in (days_url, half_hours_url):
        assert hanako.get(url(former.contract_id, "2026-01-25")).status_code == 404
        assert taro.get(url(later.contract_id, "2026-01-24")).status_code == 404
    assert {hanako.get(url).status_code for url in pages_of(later)} == {404}
    assert {taro.get(url).status_code for url in pages_of(former)} == {404}
    assert "Final bill" in text(hanako.get(f"/bills/{former.number}/"))


def test_a_reading_that_is_not_billed_yet_is_cut_to_the_contract(retailer):
    steps.add_contracts(files.contract_row(start="2026-01-20", end="2026-01-22", billed_until=""))
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10"))
    contract = User.objects.get().customers.get().contracts.get()

    rows = table(signed_in().get(days_url(contract.pk, "2026-01-20")))

    assert list(rows)[1:] == ["Tue 20 Jan 2026", "Wed 21 Jan 2026"]


def test_private_pages_are_not_stored_by_caches(retailer):
    invoice, client = steps.billed_customer(), signed_in()

    for url in [*OWN_PAGES, *pages_of(invoice), f"/bills/{invoice.number}/pdf/"]:
        response = client.get(url)
        assert response.status_code == 200
        assert "no-store" in response["Cache-Control"]


def test_hostile_names_stay_text_and_no_page_has_inline_code(retailer):
    hostile = '<script>alert(1)</script><b style="x">'
    retailer.name = hostile
    retailer.save()
    invoice, client = steps.billed_customer(name=hostile, address=hostile), signed_in()

    assert f"Hello, {hostile}" in text(client.get("/"))
    assert f"Billed to{hostile}" in text(client.get(f"/bills/{invoice.number}/"))
    for url in [*OWN_PAGES, *pages_of(invoice)]:
        assert document(client.get(url)).xpath("//script[not(@src)] | //style | //*[@style]") == []


@pytest.mark.parametrize("day", ["2026-02-30", "9999-12-31", "0001-01-01"])
def test_an_impossible_day_is_not_found(retailer, day):
    invoice = steps.billed_customer()

    assert signed_in().get(half_hours_url(invoice.contract_id, day)).status_code == 404


def _query_counts(client, urls):
    counts = {}
    for url in urls:
        with CaptureQueriesContext(connection) as queries:
            assert client.get(url).status_code == 200
        counts[url] = len(queries)
    return counts


def test_more_bills_and_sites_take_no_more_queries(retailer):
    invoice, client = steps.billed_customer(), signed_in()
    urls = [*OWN_PAGES, *pages_of(invoice)]
    before = _query_counts(client, urls)
    points = [f"040000000000000000000{n}" for n in (2, 3, 4)]
    steps.add_contracts(*(files.contract_row(customer_number=p[-3:], supply_point=p) for p in points))
    steps.deliver("2026-02-10", *(files.point("2026-01-10", "2026-02-10", number=p) for p in points))
    steps.deliver("2026-03-10", *(files.point("2026-02-10", "2026-03-10", number=p) for p in points))
    steps.deliver("2026-03-10", files.point("2026-02-10", "2026-03-10"))

    assert len(steps.bill("2026-03-12")) == 7
    assert _query_counts(client, urls) == before
