import io
import unicodedata
from datetime import date

import time_machine
from django.test import Client
from lxml import html
from pypdf import PdfReader

from billing.invoicing.statements.operations import choose_sites
from contracts.models import Contract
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


def on(day):
    """The portal's today."""
    return time_machine.travel(f"{day}T12:00+09:00")


def part(url, name, day):
    """The words of the page's parts of that class, as the default customer sees them on that day."""
    with on(day):
        return " ".join(map(words, document(signed_in().get(url)).find_class(name)))


def printed(response):
    pages = PdfReader(io.BytesIO(response.content)).pages
    return " ".join(unicodedata.normalize("NFKC", " ".join(page.extract_text() for page in pages)).split())


def two_sites_on_a_statement():
    """Two February bills of 12,048 yen each."""
    points = [f"040000000000000000000{n}" for n in (1, 2)]
    steps.add_contracts(*(files.contract_row(supply_point=point) for point in points))
    contracts = list(Contract.objects.all())
    ids = [contract.pk for contract in contracts]
    choose_sites(contracts[0].customer, on_statement=ids, with_gas=[], on=date(2026, 2, 1))
    steps.add_plain_prices()
    steps.deliver("2026-02-10", *(files.point("2026-01-10", "2026-02-10", number=point) for point in points))
    return steps.bill("2026-02-12")
