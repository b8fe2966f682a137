"""The fuel adjustment. The period is 31 days unless a test says otherwise."""

import pytest

from tests.support.quotes import amounts, priced
from tests.support.rating import DAY_NIGHT, TOKYO, USAGE


@pytest.mark.parametrize(
    ("plan", "fuel", "unit"),
    [
        # 1,925 + 40,732 + 8,550 = 51,207 → 51,200; 5,300 × 0.233 ÷ 1,000 = 1.2349
        ("chubu-home-1", (70000, 85000, 20000), "1.23"),
        # 1,375 + 33,544 + 5,985 = 40,904 → 40,900; −5,000 × 0.233 ÷ 1,000 = −1.165, away from zero
        ("chubu-home-1", (50000, 70000, 14000), "-1.17"),
        # 371 + 15,818.5 + 21,514 = 37,703.5 → 37,700; 10,300 × 0.136 ÷ 1,000 = 1.4008
        ("kyushu-flat", (70000, 85000, 20000), "1.40"),
        # Far above the cap of 41,100: 13,700 × 0.136 ÷ 1,000 = 1.8632
        ("kyushu-flat", (90000, 150000, 50000), "1.86"),
    ],
)
def test_the_fuel_unit_comes_from_the_trade_statistics(plan, fuel, unit):
    prices = {"fuel": dict(zip(("crude", "lng", "coal"), fuel, strict=True)), "levy": 0}
    assert priced(plan, {"amperes": 30}, 100, prices=prices)["fuel_unit"] == unit


def test_the_daytime_minimum_covers_fifteen_kwh_which_bear_no_fuel_but_do_get_the_subsidy():
    prices = {"fuel_unit": "2", "subsidy": "1", "levy": "0"}
    result = priced("kyushu-day-night", DAY_NIGHT, {"half_hours": ["0.5"] * 1488}, prices=prices)

    # 400 + 235 × 25 + 114 × 30 + 380 × 20 + (744 − 15) × 2 − 744
    assert result["total"] == 18009


def test_the_fuel_unit_has_four_parts_and_is_rounded_once():
    constants = {
        "alpha": "0.1",
        "beta": "0.5",
        "gamma": "0.4",
        "base_fuel": 50_000,
        "fuel_rate": "0.15",
        "delta1": "0.6",
        "delta2": "0.4",
        "base_market": 10,
        "market_rate": "0.3",
        "divisor": 7,
        "base_shortage": 12,
        "shortage_kwh": 100,
        "base_surplus": 9,
        "surplus_kwh": 50,
        "sales_kwh": 1000,
    }
    market = {"all_day": "12.00", "daytime": "9.50", "shortage": "15.00", "surplus": "10.00"}
    prices = {"levy": 0, "fuel": {"crude": 70_000, "lng": 90_000, "coal": 20_000}, "market": market}

    result = priced("tokyo-hv", TOKYO | {"adjustment": constants}, USAGE, prices=prices)

    # 別表3: the average is 7,000 + 45,000 + 8,000 = 60,000, and the market 7.20 + 3.80 = 11.00.
    # (1.50 + 0.30) ÷ 7 + 3 × 0.1 − 1 × 0.05 = 0.5071.
    assert (result["fuel_unit"], amounts(result, "fuel")) == ("0.51", ["5100.00"])
