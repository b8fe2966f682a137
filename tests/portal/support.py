from django.test import Client
from lxml import html

from core.models import User
from tests.support import files, steps

EMAIL = "hanako@example.com"
PASSWORD = "a long passphrase"


def signed_in(email=EMAIL):
    client = Client()
    client.cookies["django_language"] = "en"
    client.force_login(User.objects.get(email=email))
    return client


def with_password(email=EMAIL):
    user = User.objects.get(email=email)
    user.set_password(PASSWORD)
    user.save()


def document(response, status=200):
    assert response.status_code == status
    return html.fromstring(response.content.decode())


def words(element):
    return " ".join(element.text_content().split())


def text(response, status=200):
    return words(document(response, status).body)


def table(response):
    """A chart's table, by each row's heading."""
    rows = ([words(cell) for cell in row] for row in document(response).xpath("//tr"))
    return {heading: cells for heading, *cells in rows}


def days_url(contract_id, day):
    return f"/contracts/{contract_id}/usage/days/{day}/"


def half_hours_url(contract_id, day):
    return f"/contracts/{contract_id}/usage/half-hours/{day}/"


def pages_of(invoice):
    """Every page whose address names this invoice or its contract."""
    contract = invoice.contract_id
    return [
        f"/bills/{invoice.number}/",
        f"/contracts/{contract}/",
        f"/contracts/{contract}/usage/",
        days_url(contract, invoice.start_date),
        half_hours_url(contract, invoice.start_date),
    ]


def bill_february(*rows, **reading):
    """Bills these contracts, all at the default point, for 10 January to 9 February 2026."""
    steps.add_contracts(*rows)
    steps.add_plain_prices("chubu-home-1", "chubu-all-electric")
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10", **reading))
    return steps.bill("2026-02-12")
