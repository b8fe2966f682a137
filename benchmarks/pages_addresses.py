"""The pages to time, found from the routes, the admin's menu and the links on its pages."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from enum import Enum
from typing import Any, NamedTuple
from urllib.parse import quote

import lxml.html
from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
from django.core.cache import cache
from django.test import Client
from django.urls import URLPattern, get_resolver, reverse

from benchmarks import pages_retailer, population
from benchmarks.pages_retailer import NOW, RARE_NAME
from billing.accounting.reports.catalogue import REPORTS
from billing.models import BillRun, Hold
from billing.models.dunning import DunningStep
from billing.receivables.queries import State
from contracts.models import Customer
from core.models import ImportedFile, User
from portal.auth import sessions, tokens
from portal.staff.menu import MENU

# Two of the 37 surnames are read this way, so it fills a list's page even at 1,000 contracts.
_COMMON_NAME = "たかはし"
# Few enough that the commoner states fill a page at both sizes.
_API_ROWS = 25
_BILLING_TIME = NOW.replace(month=population.run_date().month, day=population.run_date().day)
_PASSWORD = "a password for the benchmark"
_API_FILTERS = (
    *(f"bills/?state={state}" for state in State.values),
    "bills/?bill_month=2026-06",
    "holds/?is_open=true",
    "payments/?in_suspense=true",
    "payments/?is_reversed=true",
    "contracts/?has_end_date=true",
)


class Group(Enum):
    PORTAL = "Portal pages"
    CUSTOMER_API = "The API, with a customer's token"
    STAFF_API = "The API, with a staff token"
    DASHBOARD = "The dashboard"
    SURVEYS = "The dashboard's late figures, not remembered"
    SEARCH = "The admin's search box"
    LISTS = "Admin lists"
    STATES = "Admin lists, by status"
    LIST_SEARCHES = "Admin lists, searched"
    RECORDS = "Admin records"
    FULLER = "Lists that show more rows at the larger size"
    REPORTS = "Accounting reports and the price outlook"


class Page(NamedTuple):
    group: Group
    name: str
    """The same at every size, which the address may not be."""
    client: Client
    address: str
    at: datetime = NOW


def find() -> list[Page]:
    """In the database that is in use. It adds a member of staff, sessions and tokens."""
    customer = pages_retailer.subject()
    assert customer.user
    invoice, contract = customer.invoices.get(), customer.contracts.get()
    staff = User.objects.create_user(
        f"staff{User.objects.count()}@example.com", is_staff=True, is_superuser=True
    )
    parts = {
        "contract_id": contract.pk,
        "customer_id": customer.pk,
        "number": invoice.number,
        "day": invoice.last_date - timedelta(7),
        "payment_id": customer.payments.get().pk,
        "letter_id": DunningStep.objects.filter(invoice=invoice).earliest("pk").pk,
    }
    ids = {
        "contracts": contract.pk,
        "payments": parts["payment_id"],
        "holds": Hold.objects.get(contract=contract).pk,
        "runs": BillRun.objects.earliest("pk").pk,
        "imports": ImportedFile.objects.earliest("pk").pk,
    }
    by_customer = [f"{name}/?customer_number={customer.number}" for name in ("bills", "payments", "holds")]
    own_token = tokens.issue_customer_token(user=customer.user, name=staff.email, now=NOW)[1]
    staff_token = tokens.issue(user=staff, name="benchmark", by=staff, now=NOW)[1]
    console = _as_staff(staff)
    sought = {
        "a common name in kana": _COMMON_NAME,
        "a common name in kanji": "田中",
        "a rare name": RARE_NAME,
        "nobody's name": "いないひと",
        "a customer number": customer.number,
        "a phone number": customer.phone,
        "an invoice number": invoice.number,
        "a supply point": contract.supply_point.number,
    }
    return [
        *_portal(_as_customer(customer.user), parts),
        *_api(Group.CUSTOMER_API, own_token, parts, ids, []),
        *_api(Group.STAFF_API, staff_token, parts, ids, [*_API_FILTERS, *by_customer]),
        *_dashboard(console),
        *(
            Page(Group.SEARCH, name, console, f"/admin/find/?q={quote(text)}")
            for name, text in sought.items()
        ),
        *_menu(console, customer),
    ]


def _as_customer(user: User) -> Client:
    """Through the form, since some pages want a password that was typed just now."""
    user.set_password(_PASSWORD)
    user.save()
    client = Client(SERVER_NAME="localhost")
    client.post(reverse("account_login"), {"login": user.email, "password": _PASSWORD})
    client.post(reverse("account_reauthenticate"), {"password": _PASSWORD})
    return client


def _as_staff(user: User) -> Client:
    client = Client(SERVER_NAME="localhost")
    client.force_login(user)
    session = client.session
    sessions.note_second_factor(session, TOTP.activate(user, generate_totp_secret()).instance.pk)
    session.save()
    return client


def _routes(namespace: str) -> Iterator[str]:
    """Each as a template, such as `/bills/{number}/`."""
    prefix, resolver = get_resolver().namespace_dict[namespace]
    for pattern in resolver.url_patterns:
        if isinstance(pattern, URLPattern) and pattern.name:
            yield "/" + prefix + re.sub(r"<\w+:(\w+)>", r"{\1}", str(pattern.pattern))


def _that_open(group: Group, client: Client, route: str, parts: dict[str, Any]) -> Iterator[Page]:
    """Nothing where it takes only a POST, leads elsewhere, or is about a record that the subject lacks."""
    if set(re.findall(r"{(\w+)}", route)) <= set(parts):
        address = route.format(**parts)
        if client.get(address).status_code == 200:
            yield Page(group, route, client, address)


def _portal(client: Client, parts: dict[str, Any]) -> Iterator[Page]:
    for route in _routes("portal"):
        yield from _that_open(Group.PORTAL, client, route, parts)


def _api(
    group: Group, token: str, parts: dict[str, Any], ids: dict[str, Any], filtered: list[str]
) -> Iterator[Page]:
    client = Client(SERVER_NAME="localhost", headers={"Authorization": f"Bearer {token}"})
    for route in _routes("api"):
        if route not in (reverse("api:schema"), reverse("api:docs")):
            yield from _that_open(group, client, route, parts | {"id": ids.get(route.split("/")[3], 0)})
    for query in filtered:
        yield Page(group, f"/api/v1/{query}", client, f"/api/v1/{query}&page_size={_API_ROWS}")


def _dashboard(client: Client) -> Iterator[Page]:
    cache.clear()
    for address in _read(client, "/admin/").xpath("//*[@hx-trigger='load']/@hx-get"):
        # Some are about the present month, so it must be one that has invoices.
        yield Page(Group.SURVEYS, address, client, address, at=_BILLING_TIME)
    for address in ("/admin/", reverse("admin:today_runs")):
        yield Page(Group.DASHBOARD, address, client, address)


def _menu(client: Client, customer: Customer) -> Iterator[Page]:
    reports, outlook = reverse("admin:billing_accountingreport_changelist"), "admin:contracts_price_outlook"
    for name, report in REPORTS.items():
        address = f"{reports}?report={name}" + ("&when=2026-06" if report.is_monthly else "")
        yield Page(Group.REPORTS, address, client, address)
    yield Page(Group.REPORTS, reverse(outlook), client, reverse(outlook))
    groups: Any = MENU
    for address in (str(item["link"]) for group in groups for item in group["items"]):
        if address not in ("/admin/", reports, reverse(outlook)):
            yield from _screen(client, address, customer)


def _screen(client: Client, address: str, customer: Customer) -> Iterator[Page]:
    yield Page(Group.LISTS, address, client, address)
    listed = _read(client, address)
    if not (record := _first_record(listed)):
        return
    for query in dict.fromkeys(listed.xpath("//a[starts-with(@href, '?state=')]/@href")):
        yield Page(Group.STATES, address + query, client, address + query)
    if listed.xpath("//*[@id='changelist-search']"):
        for name in (_COMMON_NAME, RARE_NAME, customer.email):
            yield Page(Group.LIST_SEARCHES, f"{address}?q={name}", client, f"{address}?q={quote(name)}")
        record = _first_record(_read(client, f"{address}?q={customer.number}")) or record
    yield Page(Group.RECORDS, f"{address}{{id}}/change/", client, record)


def _first_record(listed: Any) -> str:
    links = listed.xpath("//*[@id='result_list']/tbody//a[contains(@href, '/change/')]/@href")
    return str(links[0]).partition("?")[0] if links else ""


def _read(client: Client, address: str) -> Any:
    return lxml.html.fromstring(client.get(address, follow=True).text)
