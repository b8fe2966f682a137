"""From the files to the invoice, under Tokyo's terms.

Each site uses 24 × 1,344 = 32,256 kWh. Basic is 100 × 1,000 × (185 − 100) ÷ 100 = 85,000, capacity is
100 × 400 = 40,000, and the levy is 32,256 × 4.00 = 129,024: together 254,024.
"""

from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.invoicing.corrections.operations import find_corrections
from billing.invoicing.runs.queries import open_holds
from contracts.models import Agreement, Plan
from core.language import localize
from tests.support import steps
from tests.support.market import (
    CONSTANTS,
    DYNAMIC,
    FOUR_PART,
    add_monthly_prices,
    add_site,
    load,
    spot,
    volumes,
)

SECOND_POINT = "0310000000000000000002"


@pytest.fixture(autouse=True)
def _monthly_prices(retailer):
    add_monthly_prices()


def causes():
    return [localize(hold.cause) for hold in open_holds()]


def amounts(invoice, kind):
    return [line.amount for line in invoice.lines.all() if line.kind == kind]


def test_a_market_linked_bill_prices_each_half_hour_and_survives_a_correction():
    add_site(DYNAMIC)
    load(spot())

    (invoice,) = steps.bill("2026-03-03")
    load(spot(at={(15, 37): "11.00"}))

    # Art. 18(5)ロ: 24 ÷ (1 − 0.04) × 10,852 × 1.1 = 298,430.
    assert invoice.total == 254_024 + 298_430
    assert len(invoice.market_price_ids) == 28
    assert not invoice.has_made_up_prices
    assert steps.breaches() == []


def test_the_four_part_unit_comes_from_the_months_prices_and_volumes():
    add_site(FOUR_PART)
    load(spot(), volumes())

    (invoice,) = steps.bill("2026-03-03")
    load(spot(at={(1, 1): "99.00"}), volumes(surplus=6))
    steps.add_prices("fuel_unit:tokyo-hv,2026-02,2026-02,3.00")

    # 別表3. All day 10,852 ÷ 1,344 → 8.07; market 8.07 × 0.6 + 4.00 × 0.4 → 6.44.
    # Shortage (448 × 10 + 100) ÷ 448 × 1.1 → 11.25; surplus (10 + 4) ÷ 2 × 1.1 = 7.70.
    # Fuel 7,000 + 40,000 + 5,000 = 52,000. (7,000 × 0.15 ÷ 1,000 + 1.44 × 0.3) ÷ 7
    # + 2.25 × 300 ÷ 1,000 + 0.30 × 100 ÷ 1,000 = 0.9167 → 0.92, and 32,256 × 20.92 = 674,795.52.
    means = invoice.inputs["parts"][0]["prices"]["market"]
    assert means == {"all_day": "8.07", "daytime": "4.00", "shortage": "11.25", "surplus": "7.70"}
    assert invoice.total == 254_024 + 674_795
    assert steps.breaches() == []


def test_an_empty_price_holds_only_the_bills_that_need_it_until_it_arrives():
    add_site(DYNAMIC)
    add_site(DYNAMIC, number=SECOND_POINT, end="2026-02-20")
    load(spot(at={(20, 1): ""}))

    (final,) = steps.bill("2026-03-03")
    held_for = causes()
    load(spot())
    (released,) = steps.bill("2026-03-04")

    assert final.contract.supply_point.number == SECOND_POINT
    assert held_for == ["These prices are missing: spot:tokyo 2026-02-20."]
    assert released.total == 254_024 + 298_430


def test_a_four_part_bill_waits_for_its_whole_calendar_month():
    add_site(FOUR_PART, end="2026-02-20")
    load(spot(days=21), volumes(days=20))

    assert steps.bill("2026-02-22") == []
    assert causes() == [
        "These prices are missing: spot:tokyo 2026-02-22, shortage:tokyo 2026-02-21, "
        "surplus:tokyo 2026-02-21."
    ]


def test_volumes_that_add_up_to_nothing_hold_only_a_contract_that_weights_them():
    add_site(FOUR_PART)
    add_site(FOUR_PART, number=SECOND_POINT, adjustment=CONSTANTS.replace("surplus_kwh=100", "surplus_kwh=0"))
    load(spot(), volumes(surplus=0))

    (invoice,) = steps.bill("2026-03-03")

    assert causes() == ["These prices are missing: surplus:tokyo 2026-02 (0 kWh)."]
    # 0.2117 + 0.675 → 0.89.
    assert amounts(invoice, "fuel") == [32_256 * Decimal("0.89")]


def test_a_published_unit_needs_no_market_data_and_reads_none():
    add_site(FOUR_PART)
    steps.add_prices("fuel_unit:tokyo-hv,2026-02,2026-02,-1.00")
    find_corrections(on=date(2026, 3, 3))

    with CaptureQueriesContext(connection) as queries:
        (invoice,) = steps.bill("2026-03-03")

    assert invoice.total == 254_024 + 32_256 * 19
    assert not any("marketday" in query["sql"] for query in queries)


def test_a_batch_reads_an_areas_market_data_once():
    add_site(DYNAMIC)
    add_site(FOUR_PART, number=SECOND_POINT)
    load(spot(), volumes())
    find_corrections(on=date(2026, 3, 3))

    with CaptureQueriesContext(connection) as queries:
        assert len(steps.bill("2026-03-03")) == 2

    assert sum("marketday" in query["sql"] for query in queries) == 1


def test_a_change_of_plan_needs_spot_prices_only_for_the_market_linked_days():
    add_site(FOUR_PART)
    Agreement.objects.create(
        contract=Agreement.objects.get().contract,
        effective_date=date(2026, 2, 15),
        plan=Plan.objects.get(code="tokyo-hv-dynamic"),
        definition={"kw": "100", "prices": {"basic": "1000", "loss_rate": "0.04"}},
    )
    steps.add_prices("fuel_unit:tokyo-hv,2026-02,2026-02,0")
    load(spot(at={(14, 48): ""}))

    (invoice,) = steps.bill("2026-03-03")

    # 14 × 48 × 24 × 20 = 322,560, and then 25 × (14 × 384 + 100) × 1.1 = 150,590.
    assert sum(amounts(invoice, "energy")) == 322_560 + 150_590
    assert len(invoice.market_price_ids) == 14


def test_made_up_spot_prices_mark_the_invoice():
    add_site(DYNAMIC)
    header, *rows = spot().splitlines()
    load(b"\n".join([header + b",made_up", *(row + b",yes" for row in rows), b""]))

    (invoice,) = steps.bill("2026-03-03")

    assert invoice.has_made_up_prices
