"""Every address of the portal, so that a new one is checked without being listed."""

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import get_resolver, reverse

from billing.models.cards import CardCharge
from billing.models.combined import Statement
from billing.models.slips import Slip
from billing.payments.operations import refund, reverse_payment
from tests.bank.support import set_up_bank
from tests.cards import support as cards
from tests.dunning import support as dunning
from tests.payments.support import day, march, pay
from tests.portal.support import on, signed_in, two_sites_on_a_statement
from tests.slips.support import add_agent
from tests.support import files, steps

PUBLIC = {"language", "stripe_webhook"}


def _addresses(**own):
    """Each with whether it names a record. A new kind of address part fails here until it is given."""
    _, portal = get_resolver().namespace_dict["portal"]
    for route in portal.url_patterns:
        if route.name not in PUBLIC:
            parts = {name: own[name] for name in route.pattern.converters}
            yield reverse(f"portal:{route.name}", kwargs=parts), bool(parts)


def _open(client, url):
    response = client.get(url)
    return client.post(url) if response.status_code == 405 else response


def test_no_address_opens_to_a_stranger_or_to_another_customer(boss, stripe, client):
    invoice, _ = two_sites_on_a_statement()
    add_agent()
    dunning.run("2026-04-10", posted_by=boss)
    other = {"customer_number": "C2", "email": "taro@example.com", "name": "見本 太郎"}
    steps.add_contracts(
        files.contract_row(**other, supply_point="0400000000000000000009"),
        files.contract_row(supply_point="0400000000000000000003", payment_method="card"),
    )
    steps.deliver(
        "2026-02-10", files.point("2026-01-10", "2026-02-10", number="04" + "3".zfill(20)), update=1
    )
    cards.register(stripe, *steps.bill("2026-02-12"), declines="authentication_required")
    cards.run(stripe)
    addresses = dict(
        _addresses(
            number=invoice.number,
            contract_id=invoice.contract_id,
            customer_id=invoice.customer_id,
            day=invoice.start_date,
            statement_id=Statement.objects.get().pk,
            letter_id=dunning.latest().pk,
            charge_id=CardCharge.objects.get().pk,
        )
    )
    hanako, taro = signed_in(), signed_in(other["email"])

    for url, names_a_record in addresses.items():
        assert _open(client, url).url.startswith("/accounts/login/"), url
        his = _open(taro, url)
        assert (his.status_code == 404) == names_a_record, url
        assert not any(fact in his.content.decode() for fact in ("髙橋", "12,048", "4242")), url
    assert not Slip.objects.exists()
    for url in addresses:
        hers = _open(hanako, url)
        assert hers.status_code != 404, url
        assert "no-store" in hers["Cache-Control"], url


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
