"""The period after the default bill is 10 February to 9 March 2026: 18 working days and 10 days off.

At 0.25 kWh a half hour it uses 336 kWh. 963.42 + 120 × 21.20 + 180 × 25.67 + 36 × 28.62 = 9,158.34,
so with 336 of fuel and a levy of 1,344 it costs 10,838 yen.
"""

from datetime import date

import pytest

from billing.invoicing.statements.operations import choose_sites
from billing.models import Hold
from billing.projections.forecast.queries import Obstacle, forecasts
from contracts.charges import add_charge
from contracts.models import Contract, OneOffCharge
from core.messages import Text
from tests.support import files, market, steps
from tests.support.half_hour_files import all_day, daily_file, meter, take
from tests.support.portal import bill_february, on, part, signed_in, table

pytestmark = pytest.mark.usefixtures("retailer")


def outcomes(day):
    found = forecasts(Contract.objects.latest("pk"), on=date.fromisoformat(day))
    return [each.draft.sums.total if each.draft else each.obstacle for each in found]


def test_home_adds_up_the_period_so_far_and_projects_the_rest_by_kind_of_day():
    steps.billed_customer()
    take(*daily_file("2026-02-10", all_day(meter("0.70"))))
    take(*daily_file("2026-02-11", {code: [meter("0.25")] for code in range(2, 49)}))
    take(*daily_file("2026-02-12", {code: [meter("0.25")] for code in range(1, 25)}))

    with on("2026-02-12"):
        days = table(signed_in().get("/"))
    so_far, forecast = (part("/", name, "2026-02-12") for name in ("so-far", "forecast"))

    # 33.6 + 11.75 + 6. The afternoon of the 12th is awaited, and no gap.
    assert "51.4 kWh Preliminary Until 12:00 on Thu 12 Feb 2026 Half hours with no reading: 1." in so_far
    # The last 14 whole days have 10 working days: (9 × 0.25 + 0.70) ÷ 10 = 0.295. Days off stay at 0.25.
    # 33.6 + (6 + 7.08) + 16 × 14.16 + 10 × 12 = 393.24 kWh.
    # floor(963.42 + 2,544 + 4,620.60 + 93 × 28.62 + 393) + 393 × 4 = 12,754.
    assert "Forecast for March 2026 About ¥12,754 For an expected 393 kWh" in forecast
    assert "14 days (28 Jan – 10 Feb 2026)" in forecast
    assert days["Wed 11 Feb 2026"] == ["11.8", "0.3", "Preliminary Half hours missing: 1"]
    assert days["Thu 12 Feb 2026"] == ["6.0", "7.1", "Preliminary"]
    assert days["Sat 14 Feb 2026"] == ["No data", "12.0", ""]


def test_a_period_that_is_read_but_not_billed_is_forecast_as_it_is_then_billed():
    contract = steps.billed_customer().contract
    steps.deliver("2026-03-10", files.point("2026-02-10", "2026-03-10"))
    words = {"label": Text("手数料", "Fee"), "note": Text("", "")}
    add_charge(
        contract, kind=OneOffCharge.Kind.PENALTY, amount=550, is_taxable=True, on=date(2026, 3, 1), **words
    )

    closed = part("/", "closed", "2026-03-11")

    assert "About ¥11,388 10 Feb – 9 Mar 2026 · 336 kWh" in closed
    assert "the usage is confirmed" in closed
    # The charge goes on the first bill alone. The next period has 31 days, as the default bill has.
    assert outcomes("2026-03-11") == [10_838 + 550, 12_048]
    assert [invoice.total for invoice in steps.bill("2026-03-12")] == [11_388]


def test_the_newest_prices_stand_in_for_unpublished_ones_and_a_subsidy_does_not():
    steps.add_contracts()
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10"))
    assert outcomes("2026-02-20") == [Obstacle.NO_PRICES] * 2
    assert "¥" not in part("/", "forecast", "2026-02-20")
    published = ("levy", "4.00"), ("fuel_unit:chubu-home-1", "1.00"), ("subsidy_low", "4.50")
    steps.add_prices(*(f"{series},2026-02,2026-02,{value}" for series, value in published))

    # February has its subsidy of 372 × 4.50 = 1,674.
    assert outcomes("2026-02-20") == [12_048 - 1_674, 10_838]
    said = part("/", "outlook", "2026-02-20")
    assert "levy for this bill is not published yet. That of February 2026 is used" in said
    assert "adjustment price for this bill is not published yet. That of February 2026 is used" in said

    fuels = {"crude": 70_000, "lng": 80_000, "coal": 20_000}
    steps.add_prices(*(f"{fuel},2025-10,2025-12,{yen}" for fuel, yen in fuels.items()))

    # March's own statistics average 48,800: (48,800 − 45,900) × 0.233 ÷ 1,000 = 0.68.
    # floor(9,158.34 + 336 × 0.68) + 1,344. April's fuel is then March's.
    assert outcomes("2026-02-20")[1] == 10_730
    assert "Those of October 2025 to December 2025 are used" in part("/", "outlook", "2026-03-20")


def test_a_newcomer_is_not_forecast_from_the_former_tenants_usage():
    bill_february(
        files.contract_row(customer_number="C0", email="former@example.com", end="2026-02-10"), kwh="1"
    )
    steps.add_contracts(files.contract_row(start="2026-02-20", billed_until=""))
    for day in (19, 20, 21):
        take(*daily_file(f"2026-02-{day}", all_day(meter("0.25"))))

    assert "first period starts on 20 Feb 2026" in part("/", "notice", "2026-02-19")
    assert "24.0 kWh" in part("/", "so-far", "2026-02-22")
    assert part("/", "forecast", "2026-02-22").endswith("until we have 3 whole days of your recent usage.")

    take(*daily_file("2026-02-22", all_day(meter("0.25"))))

    # 18 of 28 days, and 216 kWh. The tiers are 77 and 116 kWh wide.
    # floor(619.34 + 77 × 21.20 + 116 × 25.67 + 23 × 28.62 + 216) + 864.
    assert outcomes("2026-02-23") == [6_967]


@pytest.mark.parametrize(
    ("cells", "reading", "total"),
    [
        # 372 kWh ÷ 31 × 28
        ({}, {"kwh": None, "total": 372}, 10_838),
        # floor(1,538.14 + 63 × 38.80 + 133 × 28.61 + 140 × 16.52 + 336) + 1,344
        ({"plan": "chubu-all-electric", "amperes": "", "kva": "10"}, {}, 11_780),
        # A move-out after 18 days, worked out as the newcomer's is.
        ({"end": "2026-02-28"}, {}, 6_967),
    ],
    ids=["monthly totals", "time bands", "final bill"],
)
def test_each_kind_of_period_is_forecast_before_any_of_it_is_read(cells, reading, total):
    bill_february(files.contract_row(**cells), **reading)

    assert outcomes("2026-02-20") == [total]
    assert part("/", "so-far", "2026-02-20") == "Used so far No readings have arrived for this period yet."


def test_unknown_spot_prices_are_their_recent_means_and_the_power_factor_is_the_last():
    market.add_monthly_prices()
    market.load(market.spot())
    market.add_site(market.DYNAMIC)
    steps.bill("2026-03-03")

    said = part("/", "forecast", "2026-03-05")

    # From 15 to 28 February 18:00 averages (13 × 10 + 110) ÷ 14 = 17.14, so a day adds up to 391.14.
    # floor(24 × 31 × 391.14 ÷ 0.96 × 1.1) + 100 × 1,000 × 0.85 + 100 × 400 + 35,712 × 4.
    assert f"About ¥{333_446 + 85_000 + 40_000 + 142_848:,}" in said
    assert "Spot prices are not known for 31 of the days, from 1 Mar 2026" in said
    assert "power factor is taken as 100%" in said


def test_unmetered_supply_has_a_forecast_and_no_usage():
    cells = {"plan": "kyushu-unmetered", "amperes": "", "lamps_w": "40Wx2", "billed_until": "2026-02-10"}
    steps.add_contracts(files.contract_row(supply_point=files.KYUSHU_POINT, **cells))
    fuels = {"crude": 70_000, "lng": 90_000, "coal": 18_850}
    levies = ("levy,2026-02,2026-02,4", "levy_lamp_40:kyushu-unmetered,2026-02,2026-02,61.84")
    steps.add_prices(*levies, *(f"{fuel},2025-09,2025-11,{yen}" for fuel, yen in fuels.items()))

    said = part("/", "outlook", "2026-02-20")

    # floor(55 + 464.54 + 42.38 of fuel) + floor(2 × 61.84)
    assert "About ¥684" in said
    assert "kWh" not in said


def test_a_gap_is_projected_but_readings_that_contradict_themselves_are_not_priced():
    assert bill_february(files.contract_row(), at={("2026-01-15", 1): None}) == []
    assert outcomes("2026-02-20") == [12_048, 10_838]

    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10", total=9_999), update=1)

    assert outcomes("2026-02-20")[0] == Obstacle.READINGS_IN_DOUBT


def test_waiting_for_the_gas_reading_does_not_stop_a_forecast_and_a_forecast_writes_nothing():
    contract = steps.billed_customer().contract
    choose_sites(contract.customer, on_statement=[], with_gas=[contract.pk], on=date(2026, 2, 15))

    assert outcomes("2026-03-20") == [10_838, 12_048]
    assert (contract.invoices.count(), Hold.objects.count()) == (1, 0)
