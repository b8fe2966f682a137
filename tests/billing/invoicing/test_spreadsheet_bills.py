"""12,048 yen is the bill that `steps.billed_customer` works out: 372 kWh from 10 January to 9 February."""

import pytest
from django.db import transaction

from billing.models import Hold
from tests.support import files, steps
from tests.support.half_hour_files import take, wide
from tests.support.shared import shared

JANUARY, FEBRUARY, MARCH = "2026-01-10", "2026-02-10", "2026-03-10"
GAP = {("2026-01-20", 5): None}


@pytest.fixture(autouse=True)
def _prices(retailer):
    steps.add_plain_prices("chubu-home-1", "chubu-all-electric", "chubu-saver", "chugoku-measured-hv")


def billed(on="2026-02-12"):
    found = [(str(each.start_date), str(each.end_date), each.kwh) for each in steps.bill(on)]
    assert steps.breaches() == []
    return found


def hold():
    return Hold.objects.get(resolved_date=None).reason


def test_exactly_one_period_is_billed_once_its_contract_exists():
    take(wide(JANUARY, FEBRUARY), received=FEBRUARY)
    steps.add_contracts()

    assert [invoice.total for invoice in steps.bill("2026-02-12")] == [12_048]
    assert billed() == []


def test_a_year_is_cut_at_the_reading_days_and_billed_only_as_they_pass():
    steps.add_contracts()
    take(wide("2025-06-01", "2026-06-01"))

    # 12 kWh a day.
    assert billed("2026-04-09") == [(JANUARY, FEBRUARY, 372), (FEBRUARY, MARCH, 336)]
    assert not Hold.objects.exists()


def test_calendar_months_are_held_until_the_period_is_whole():
    steps.add_contracts()
    take(wide("2026-01-01", "2026-02-01"))
    take(wide("2026-02-01", "2026-02-09"))
    assert (billed(), hold()) == ([], Hold.Reason.MISSING_HALF_HOURS)

    take(wide("2026-02-01", "2026-03-01"), received="2026-03-01")

    assert billed("2026-03-02") == [(JANUARY, FEBRUARY, 372)]


@pytest.mark.parametrize(
    "cells",
    [
        {"plan": "chubu-all-electric", "amperes": "", "kva": "10"},
        {"plan": "chubu-saver", "amperes": ""},
        {"billed_until": "", "start": "2026-01-25"},
        {"end": "2026-01-30"},
        {"end": FEBRUARY},
        {"plan": "chugoku-measured-hv", "amperes": "", "prices": "basic=1000 energy=20"},
    ],
    ids=["time bands", "measured", "move-in", "move-out", "move-out on the reading day", "power factor"],
)
def test_a_sheet_gives_the_same_bill_as_the_operators_file(cells):
    peak = {("2026-01-27", 25): "3.21"}
    steps.add_contracts(files.contract_row(**cells))

    def figures():
        (invoice,) = steps.bill("2026-02-12")
        assert steps.breaches() == []
        return (
            invoice.days,
            invoice.total,
            invoice.due_date,
            list(invoice.lines.values_list("kind", "amount")),
        )

    with transaction.atomic():
        steps.deliver(FEBRUARY, files.point(JANUARY, FEBRUARY, at=peak, JP06406=95))
        from_xml = figures()
        transaction.set_rollback(True)
    take(wide("2026-01-01", "2026-03-01", at=peak, power_factor=95), received=FEBRUARY)

    assert figures() == from_xml


@pytest.mark.parametrize(
    "record",
    [
        files.point(JANUARY, FEBRUARY, at=GAP, total=372),
        files.point("2026-01-13", FEBRUARY),
        files.point(JANUARY, "2026-02-07"),
        files.point(JANUARY, "2026-02-07", total=372),
        files.point(JANUARY, FEBRUARY, kwh=None, total=None, JP06405=1),
    ],
    ids=["a half hour", "the first days", "the last days", "days within the total", "not provided"],
)
def test_a_sheet_fills_what_the_operators_reading_lacks(record):
    steps.add_contracts()
    steps.deliver(FEBRUARY, record)
    assert billed() == []

    take(wide("2026-01-01", "2026-03-01"))

    assert billed() == [(JANUARY, FEBRUARY, 372)]


def test_a_filled_gap_must_agree_with_the_operators_total():
    steps.add_contracts()
    steps.deliver(FEBRUARY, files.point(JANUARY, FEBRUARY, at=GAP, total=372))
    take(wide("2026-01-20", "2026-01-21", kwh="5"))

    assert (billed(), hold()) == ([], Hold.Reason.TOTAL_DISAGREES)


def test_the_operators_days_and_values_count_on_both_sides_of_a_month_that_only_a_sheet_gives():
    steps.add_contracts()
    take(wide("2026-01-01", "2026-05-01", kwh="0.5"))
    steps.deliver("2026-02-12", files.point(JANUARY, "2026-02-12"))
    steps.deliver("2026-04-10", files.point("2026-03-09", "2026-04-10"))

    # 33 days × 12 kWh, 25 × 24 and 32 × 12.
    assert billed("2026-04-12") == [
        (JANUARY, "2026-02-12", 396),
        ("2026-02-12", "2026-03-09", 600),
        ("2026-03-09", "2026-04-10", 384),
    ]


def test_a_few_days_in_a_sheet_do_not_hold_up_a_total():
    steps.add_contracts()
    steps.deliver(FEBRUARY, files.point(JANUARY, FEBRUARY, kwh=None, total=372))
    take(wide("2026-01-20", "2026-01-21"))

    assert billed() == [(JANUARY, FEBRUARY, 372)]


def test_a_month_with_a_meter_multiplier_is_billed_in_full():
    folder = shared("inputs/meter-multiplier")
    assert steps.command("import_contracts", folder / "contracts.csv").status == 0

    done = steps.command(
        "import_readings", "--received", MARCH, folder / "january.csv", folder / "february.csv"
    )

    assert "multiplied by the meter multiplier (乗率): 10." in done.out
    # 28 × 48 × 0.025 × 10.
    assert billed("2026-03-12") == [(JANUARY, FEBRUARY, 372), (FEBRUARY, MARCH, 336)]
