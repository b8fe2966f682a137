"""Worked examples. Unless a test says otherwise the period is 31 days, with no fuel adjustment or levy."""

import pytest

from tests.support.quotes import amounts, priced, quantities, refused

DAY_NIGHT = {"amperes": 30, "prices": {"minimum": "400", "day_1": "25", "day_2": "30", "night": "20"}}


@pytest.mark.parametrize(
    ("plan", "contract", "kwh", "total"),
    [
        # 963.42 + 120 × 21.20 = 3,507.42
        ("chubu-home-1", {"amperes": 30}, 120, 3507),
        # 963.42 + 2,544 + 25.67 = 3,533.09
        ("chubu-home-1", {"amperes": 30}, 121, 3533),
        # 1,926.84 + 2,544 + 180 × 25.67 + 28.62 = 9,120.06
        ("chubu-home-1", {"amperes": 60}, 301, 9120),
        # 8 × 321.14 + 100 × 21.20 = 4,689.12
        ("chubu-home-2", {"kva": 8}, 100, 4689),
        # 3 × 321.14 + 500 × 25.77 + 10 × 26.62 = 14,114.62
        ("chubu-500", {"kva": 3}, 510, 14114),
        # 0.5 × 909.70 + 100 × 18.26 = 2,280.85
        ("chubu-power", {"kw": "0.5"}, 100, 2280),
        # 741 + 120 × 17.46 + 80 × 23.06 = 4,681.00
        ("kyushu-tiered", {"amperes": 30}, 200, 4681),
        # 101 × 24.70 = 2,494.70
        ("kyushu-flat", {"amperes": 30}, 101, 2494),
        # 5 × 961.40 + 100 × 15.43 = 6,350.00
        ("kyushu-power", {"kw": 5}, 100, 6350),
    ],
)
def test_basic_and_energy_charges(plan, contract, kwh, total):
    assert priced(plan, contract, kwh)["total"] == total


def test_the_basic_charge_is_halved_when_usage_rounds_to_zero():
    assert amounts(priced("chubu-home-1", {"amperes": 30}, "0.49"), "basic") == ["481.71"]
    assert amounts(priced("chubu-home-1", {"amperes": 30}, "0.5"), "basic") == ["963.42"]


@pytest.mark.parametrize(("stated", "billed"), [("0.3", "0.5"), ("0.51", "1"), ("2.5", "3"), ("2.49", "2")])
def test_contract_power_is_rounded_half_up_but_for_half_a_kilowatt(stated, billed):
    assert quantities(priced("chubu-power", {"kw": stated}, 10), "basic") == [billed]


@pytest.mark.parametrize(
    ("previous", "demand", "kw"),
    [([], "1", "3"), ([2, 7, 4], "5", "7"), ([2], "5.5", "6"), ([9] + [4] * 11, "1", "4")],
)
def test_measured_power_is_the_greatest_demand_of_twelve_months_and_at_least_three(previous, demand, kw):
    result = priced("chubu-saver", {"previous_demand_kw": previous}, {"kwh": 100, "max_demand_kw": demand})
    assert quantities(result, "basic") == [kw]


def test_demand_is_twice_the_largest_half_hour():
    result = priced("chubu-saver", {}, {"half_hours": ["2.25"] + ["0.4"] * 1487})

    # 4.5 kW rounds to 5. Usage is 597.05 → 597 kWh, of which 97 fall in the cheaper fourth tier.
    assert amounts(result, "basic") == ["1990.70"]
    assert amounts(result, "energy") == ["2544.00", "4620.60", "5724.00", "2582.14"]


def test_all_electric_bands_treat_saturdays_and_golden_week_as_holidays():
    # 20 April to 19 May 2026 has 22 weekdays; 29 and 30 April and 1, 4, 5 and 6 May are holidays: 16 remain.
    usage = {"half_hours": [1] * 30 * 48}
    result = priced("chubu-all-electric", {"kva": 12}, usage, start="2026-04-20", end="2026-05-20")

    # Day: 16 × 14. Light: 16 × 14 + 14 × 28. Night: 30 × 20. Basic: 1,538.14 + 2 × 278.24.
    assert quantities(result, "energy") == ["224", "616", "600"]
    assert amounts(result, "basic") == ["2094.62"]


def test_each_band_is_rounded_on_its_own_and_the_levy_uses_the_months_kwh():
    half_hours = [0] * 1488
    half_hours[0] = half_hours[48 + 16] = half_hours[48 + 20] = "0.5"  # Sunday 00:00, Monday 08:00 and 10:00

    result = priced("chubu-all-electric", {"kva": 6}, {"half_hours": half_hours})

    assert quantities(result, "energy") == ["1", "1", "1"]
    assert quantities(result, "levy") == ["2"]


def test_a_total_is_shared_between_seasons_by_days():
    # 15 of 30 days are in July: 301 × 15 ÷ 30 = 150.5 → 151 in summer, and the rest is 150.
    result = priced("chubu-power", {"kw": 1}, 301, start="2026-06-16", end="2026-07-16")
    assert amounts(result, "energy") == ["3018.49", "2739.00"]


def test_half_hours_decide_the_season():
    usage = {"half_hours": [1] * 48 + [0] * 29 * 48}
    result = priced("kyushu-power", {"kw": 1}, usage, start="2026-09-30", end="2026-10-30")
    assert amounts(result, "energy") == ["821.76"]  # 48 × 17.12


def test_time_bands_need_half_hours_unless_the_terms_spread_the_total():
    assert "needs the half hours" in refused("chubu-all-electric", {"kva": 6}, 300)

    # 26 of the 31 days are not Sundays: 26 × 28 = 728 of 1,488 half hours are daytime. Half of each.
    assert quantities(priced("kyushu-day-night", DAY_NIGHT, 744), "energy") == ["235", "114", "380"]


def test_the_daytime_minimum_covers_fifteen_kwh_which_bear_no_fuel_but_do_get_the_subsidy():
    prices = {"fuel_unit": "2", "subsidy": "1", "levy": "0"}
    result = priced("kyushu-day-night", DAY_NIGHT, {"half_hours": ["0.5"] * 1488}, prices=prices)

    # 400 + 235 × 25 + 114 × 30 + 380 × 20 + (744 − 15) × 2 − 744
    assert result["total"] == 18009


def test_the_daytime_minimum_is_not_halved():
    assert priced("kyushu-day-night", DAY_NIGHT, {"half_hours": [0] * 1488})["total"] == 400


@pytest.mark.parametrize(
    ("kwh", "discount"),
    [
        (381, []),  # 1,632 + 2,095.20 + 4,150.80 + 81 × 26.06 = 9,988.86
        (382, ["-500.74"]),  # 10,014.92 × 5% = 500.746
    ],
)
def test_five_percent_comes_off_the_whole_sum_above_ten_thousand_yen(kwh, discount):
    result = priced("kyushu-tiered", {"amperes": 60}, kwh, prices={"fuel_unit": "5", "levy": "0"})
    assert amounts(result, "discount") == discount


@pytest.mark.parametrize(
    ("kva", "kwh", "discount"),
    [
        (10, 100, ["-235.80"]),  # (2,970 + 1,746) × 5%
        (11, 100, ["-401.04"]),  # (3,267 + 1,746) × 8%
        (21, 100, ["-957.96"]),  # (6,237 + 1,746) × 12%
        (21, 0, []),
    ],
)
def test_percent_off_goes_by_size_and_needs_some_use(kva, kwh, discount):
    assert amounts(priced("kyushu-percent-off", {"kva": kva}, kwh), "discount") == discount


def test_the_minimum_charge_takes_the_place_of_a_smaller_sum():
    # 297 + 17.46 − 2 = 312.46, under 314.79. The levy of 4 comes on top.
    result = priced("kyushu-tiered", {"amperes": 10}, 1, prices={"fuel_unit": "-2", "levy": "4.18"})
    assert (amounts(result, "minimum"), result["total"]) == (["2.33"], 318)


def test_a_dealers_discount_comes_off_the_basic_charge_before_halving():
    contract = {"amperes": 40, "prices": {"dealer_basic_discount": 100}}
    assert priced("kyushu-tiered", contract, 0)["total"] == 469  # (1,038 − 100) ÷ 2


def test_only_the_levy_is_due_when_discounts_exceed_basic_and_energy():
    # 741 + 174.60 = 915.60 is under the discount, so the 100 yen of fuel is not charged either.
    contract = {"amperes": 30, "prices": {"dealer_discount": 916}}
    assert priced("kyushu-tiered", contract, 10, prices={"fuel_unit": "10", "levy": "4"})["total"] == 40


def test_a_paper_bill_costs_a_fee_where_the_terms_have_one():
    assert amounts(priced("kyushu-flat", {"amperes": 30, "paper_bill": True}, 1), "fee") == ["110.00"]
    assert amounts(priced("chubu-home-1", {"amperes": 30, "paper_bill": True}, 1), "fee") == []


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


def test_levy_relief_subsidy_and_tax():
    prices = {"fuel_unit": "0", "subsidy": "4.5", "levy": "3.98"}
    result = priced("kyushu-flat", {"amperes": 30, "levy_relief": "0.8"}, 333, prices=prices)

    # Levy: 1,325.34 → 1,325, less 1,060. Charges: 333 × (24.70 − 4.50) = 6,726.60. Tax: 6,991 ÷ 11 = 635.5.
    assert (result["levy"], result["total"], result["tax"]) == (265, 6991, 635)


def test_charges_never_go_below_zero():
    result = priced("kyushu-flat", {"amperes": 30}, 10, prices={"fuel_unit": "-30", "levy": "4"})
    assert result["total"] == 40


def test_a_custom_plan_covers_its_first_kwh_with_the_fixed_charge():
    tiers = [{"from": 15, "price": "20"}, {"from": 120, "price": "25"}]
    contract = {"prices": {"fixed": "500", "tiers": tiers, "discount": "55"}}
    prices = {"fuel_unit": "2", "fuel_block": "30.5", "levy": "0"}

    # 500 + 105 × 20 + 80 × 25 + 185 × 2 + 30.50 − 55; and at no use, neither halved nor prorated.
    assert priced("custom-tiered", contract, 200, prices=prices)["total"] == 4945
    assert priced("custom-tiered", contract, 0, prices=prices, supply={"start": "2026-06-01"})["total"] == 475
