"""A contract's steps, taken through the admin."""

from datetime import date

import pytest
import time_machine

from contracts import notices
from contracts.models import Application, Contract, Customer, Notice, Plan
from contracts.operations import save_customer
from core.models import Retailer
from portal.staff.base.markup import record_url
from tests.support import files, steps
from tests.support.admin import submit, text_of

KYUSHU = {"supply_point": "0900000000000000000001", "plan": "kyushu-tiered"}
TOKYO = {
    "supply_point": "0310000000000000000001",
    "plan": "tokyo-hv",
    "amperes": "",
    "prices": "basic=1800 energy_summer=22 energy_other=20",
}
NEW = {"start": "2026-01-10", "billed_until": ""}


def plan_id(code):
    return Plan.objects.get(code=code).pk


def running(language="ja", **cells):
    row = files.contract_row(**cells)
    steps.add_contracts(row)
    steps.add_plain_prices(row["plan"])
    Customer.objects.update(language=language)
    return Contract.objects.get(supply_point__number=row["supply_point"])


def act(client, record, action, **typed):
    """Returns what the next page says."""
    page = text_of(submit(client, record_url(record, action), **typed))
    record.refresh_from_db()
    return page


def month(contract, number, kwh="0.25"):
    """Bills the period that closes on the 10th of that month of 2026: 12 kWh a day, power factor 95."""
    start, end = f"2026-{number - 1:02}-10", f"2026-{number:02}-10"
    steps.deliver(end, files.point(start, end, number=contract.supply_point.number, kwh=kwh, JP06406=95))
    (invoice,) = steps.bill(end)
    contract.refresh_from_db()
    return invoice


def newcomer():
    customer = Customer.objects.filter(number="C2").first() or Customer(
        number="C2", name="見本 次郎", email="jiro@example.com", address="見本県見本市2-2", language="en"
    )
    save_customer(customer)
    return customer


def apply(client, plan="chubu-home-1", **changes):
    """Returns the newest application, and what the next page says."""
    typed = {
        "customer": newcomer().number,
        "supply_point": "0400000000000000000002",
        "kind": "move_in",
        "applied_date": "2026-01-09",
        "start_date": "2026-01-20",
        "reading_day": "10",
        "amperes": "30",
        "plan": plan_id(plan),
    }
    page = text_of(submit(client, "/admin/contracts/application/add/", **typed | changes))
    return Application.objects.order_by("pk").last(), page


def told(kind):
    """The body of the newest notice of that kind."""
    return notices.render(Notice.objects.filter(kind=kind).latest("pk"), Retailer.require())[1]


@pytest.fixture(autouse=True)
def on_15_january_2026(retailer):
    with time_machine.travel(date(2026, 1, 15)):
        yield
