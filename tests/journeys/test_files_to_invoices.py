"""12,048 yen is the bill that `steps.billed_customer` works out: 372 kWh from 10 January to 9 February."""

import pytest

from billing.models import Hold
from tests.support import files, steps
from tests.support.half_hour_files import take

DAYS = ("2026-01-10", "2026-02-10")
OTHER = "0400000000000000000002"


@pytest.fixture(autouse=True)
def _contract(retailer):
    steps.add_contracts()
    steps.add_plain_prices()


def totals():
    return [invoice.total for invoice in steps.bill("2026-02-12")]


def test_a_total_without_half_hours_is_billed():
    steps.deliver(DAYS[1], files.point(*DAYS, kwh=None, total=372))

    assert totals() == [12_048]


def test_usage_that_was_not_provided_is_held_until_an_update_gives_it():
    steps.deliver(DAYS[1], files.point(*DAYS, kwh=None, total=None, JP06405=1))
    assert (totals(), Hold.objects.get().reason) == ([], Hold.Reason.NOT_PROVIDED)

    steps.deliver(DAYS[1], files.point(*DAYS), update=1)

    assert totals() == [12_048]


def test_split_files_are_all_billed_and_an_unknown_point_once_its_contract_exists():
    for split, number in ((2, OTHER), (1, files.POINT)):
        take(files.monthly_xml(files.point(*DAYS, number=number)), f"W512202026021000{split:05}.xml", DAYS[1])
    assert totals() == [12_048]

    steps.add_contracts(files.contract_row(supply_point=OTHER))

    assert totals() == [12_048]
