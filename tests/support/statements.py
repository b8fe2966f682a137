"""One customer's high-voltage sites in Tokyo, read on the 10th and the 20th.

Each draws 100 kW at a power factor of 85%, and uses 31 × 48 × 50 = 74,400 kWh in its February period:
100 × (1,800 + capacity 400) + 74,400 × (20 + fuel 1 + levy 4) = 2,080,000 yen.
"""

from datetime import date

from billing.invoicing.statements.operations import choose_sites
from contracts.models import Contract, Customer
from tests.support import steps
from tests.support.files import contract_row, point

day = date.fromisoformat
EARLY, LATE = "0310000000000000000001", "0310000000000000000002"
READING_DAYS = {EARLY: 10, LATE: 20}


def two_sites(**early):
    common = {"plan": "tokyo-hv", "amperes": "", "prices": "basic=1800 energy_summer=22 energy_other=20"}
    steps.add_contracts(
        contract_row(supply_point=EARLY, **common, **early),
        contract_row(supply_point=LATE, reading_day="20", billed_until="2026-01-20", **common),
    )
    steps.add_plain_prices("tokyo-hv")
    choose(on_statement=all_ids())


def with_gas(**cells):
    """The default Chubu contract instead, with its February readings."""
    steps.add_contracts(contract_row(**cells))
    steps.add_plain_prices()
    choose(with_gas=all_ids())
    steps.deliver("2026-02-10", point("2026-01-10", "2026-02-10"))
    return Contract.objects.get()


def all_ids():
    return list(Contract.objects.order_by("pk").values_list("pk", flat=True))


def choose(on_statement=(), with_gas=()):
    choose_sites(Customer.objects.get(), on_statement=on_statement, with_gas=with_gas, on=day("2026-02-01"))


def read(number, month=2, kwh="50", **delivery):
    start, end = (f"2026-{each:02}-{READING_DAYS[number]}" for each in (month - 1, month))
    steps.deliver(end, point(start, end, number=number, kwh=kwh, JP06406=85), **delivery)


def bill(on):
    invoices = steps.bill(on)
    assert steps.breaches() == []
    return invoices
