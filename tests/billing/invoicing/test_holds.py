from datetime import date

import pytest

from billing.invoicing.runs.queries import open_holds
from billing.models import BilledDays, Hold
from contracts.models import Agreement, Contract
from core.language import localize
from tests.support.files import KYUSHU_POINT, POINT, contract_row, point
from tests.support.steps import (
    add_contracts,
    add_plain_prices,
    add_prices,
    bill,
    billed_customer,
    breaches,
    command,
    deliver,
)

pytestmark = pytest.mark.usefixtures("retailer")

JANUARY = ("2026-01-10", "2026-02-10")
OTHER_POINT = "0400000000000000000002"


def held():
    hold = open_holds().get()
    return hold.reason, localize(hold.cause)


@pytest.mark.parametrize(
    ("record", "reason", "cause"),
    [
        (
            point(*JANUARY, at={("2026-01-20", 3): None}),
            "missing_half_hours",
            "1, the first at 2026-01-20 01:00",
        ),
        (point(*JANUARY, at={("2026-01-20", 3): ""}, total=372), "missing_half_hours", "2026-01-20 01:00"),
        (point("2026-01-10", "2026-02-09"), "missing_half_hours", "2026-02-09 – 2026-02-09"),
        (point(*JANUARY, at={("2026-01-20", 3): "-0.25"}), "negative_usage", "2026-01-20 01:00"),
        (point(*JANUARY, total=373), "total_disagrees", "373 kWh, but the half hours add up to 372"),
        (point(*JANUARY, kwh=None, total=None, JP06405=1), "not_provided", "2026-02-10"),
        (point(*JANUARY, kwh=None, total=None), "not_provided", "2026-02-10"),
        (point("2026-01-12", "2026-02-10"), "period_gap", "2026-01-10 – 2026-01-11"),
        (point("2026-01-08", "2026-02-10"), "period_overlap", "start on 2026-01-08"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_unsound_readings_hold_one_contract_until_they_are_corrected(record, reason, cause):
    add_contracts(contract_row(), contract_row(supply_point=OTHER_POINT))
    add_plain_prices()
    deliver("2026-02-10", record, point(*JANUARY, number=OTHER_POINT))

    assert [invoice.buyer["supply_point"] for invoice in bill("2026-02-12")] == [OTHER_POINT]
    assert held()[0] == reason
    assert cause in held()[1]
    assert breaches() == []

    deliver("2026-02-10", point(*JANUARY), update=1, received="2026-02-13")

    assert [invoice.total for invoice in bill("2026-02-13")] == [12048]
    assert Hold.objects.get().resolved_date == date(2026, 2, 13)


def test_readings_are_awaited_for_four_business_days_and_then_overdue():
    add_contracts()

    bill("2026-02-09")
    assert not Hold.objects.exists()
    # 11 February is a holiday, and the 14th and 15th a weekend.
    bill("2026-02-17")
    assert held()[0] == "readings_awaited"
    bill("2026-02-18")
    bill("2026-02-01")
    assert held()[0] == "readings_overdue"
    assert Hold.objects.get().opened_date == date(2026, 2, 17)


def test_readings_received_after_the_runs_date_are_not_billed_on_it():
    add_contracts()
    add_plain_prices()
    deliver("2026-02-10", point(*JANUARY), received="2026-02-13")

    assert bill("2026-02-12") == []
    assert "received on 2026-02-13" in held()[1]


@pytest.mark.parametrize("form", [{}, {"kwh": None, "total": 300}], ids=["half hours", "total"])
def test_a_later_month_is_not_billed_over_a_missing_one(form):
    add_contracts()
    add_plain_prices()
    deliver("2026-03-10", point("2026-02-10", "2026-03-10", **form))

    assert bill("2026-03-12") == []
    assert held()[0] == "readings_overdue"

    deliver("2026-02-10", point(*JANUARY), received="2026-03-13")
    assert len(bill("2026-03-13")) == 2


def test_a_missing_price_is_named_by_the_command_and_is_never_zero():
    add_contracts()
    add_prices("crude,2025-09,2025-11,70000", "lng,2025-08,2025-10,85000")
    deliver("2026-02-10", point(*JANUARY))

    result = command("run_billing", "--date", "2026-02-12")

    assert result.status == 0
    assert "0 invoices" in result.out
    assert f"{POINT} C1: These prices are missing: lng 2025-09 – 2025-11, coal" in result.out
    assert "2025-11, levy 2026-02" in result.out

    add_plain_prices()
    assert "1 invoices, 12,048 yen" in command("run_billing", "--date", "2026-02-12").out


def test_an_unannounced_move_out_is_held_until_it_is_entered():
    add_contracts()
    add_plain_prices()
    deliver("2026-01-25", point("2026-01-10", "2026-01-25"))

    assert bill("2026-01-27") == []
    assert held()[0] == "early_reading"

    add_contracts(contract_row(end="2026-01-25"))
    assert [invoice.is_final for invoice in bill("2026-01-27")] == [True]


def test_a_total_is_not_billed_to_a_new_tenant_until_the_former_ones_is_read():
    add_contracts(
        contract_row(end="2026-01-25"),
        contract_row(customer_number="C2", start="2026-01-25", billed_until=""),
    )
    add_plain_prices()
    deliver("2026-02-10", point(*JANUARY, kwh=None, total=200))

    assert bill("2026-02-12") == []
    assert [hold.reason for hold in open_holds()] == ["period_overlap"] * 2

    deliver("2026-01-25", point("2026-01-10", "2026-01-25", kwh=None, total=100), received="2026-02-13")
    assert [invoice.kwh for invoice in bill("2026-02-13")] == [100, 200]


def test_the_run_does_not_spread_a_total_over_time_bands_by_itself():
    prices = "minimum=400 day_1=25 day_2=30 night=20"
    add_contracts(contract_row(plan="kyushu-day-night", supply_point=KYUSHU_POINT, prices=prices))
    add_plain_prices("kyushu-day-night")
    deliver("2026-02-10", point(*JANUARY, number=KYUSHU_POINT, kwh=None, total=300))

    assert bill("2026-02-12") == []
    assert held()[0] == "missing_usage"


def test_a_contract_with_damaged_data_stops_no_other():
    add_contracts(contract_row(), contract_row(supply_point=OTHER_POINT))
    add_plain_prices()
    deliver("2026-02-10", point(*JANUARY), point(*JANUARY, number=OTHER_POINT))
    Agreement.objects.filter(contract__supply_point__number=POINT).update(definition={"amperes": "many"})

    assert len(bill("2026-02-12")) == 1
    assert held()[0] == "fault"


def test_the_database_refuses_a_second_bill_for_the_same_days_and_the_batch_goes_on():
    billed_customer()
    add_contracts(contract_row(supply_point=OTHER_POINT))
    deliver("2026-02-10", point(*JANUARY, number=OTHER_POINT))
    Contract.objects.update(invoiced_until=None)

    assert [invoice.buyer["supply_point"] for invoice in bill("2026-02-12")] == [OTHER_POINT]
    assert held() == ("fault", "Billing failed with IntegrityError.")
    assert BilledDays.objects.count() == 2
