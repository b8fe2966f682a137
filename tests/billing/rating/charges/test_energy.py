"""Tiers, seasons and time bands. The period is 31 days unless a test says otherwise."""

from tests.support.quotes import amounts, priced, quantities, refused
from tests.support.rating import DAY_NIGHT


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


def test_a_custom_plan_covers_its_first_kwh_with_the_fixed_charge():
    tiers = [{"from": 15, "price": "20"}, {"from": 120, "price": "25"}]
    contract = {"prices": {"fixed": "500", "tiers": tiers, "discount": "55"}}
    prices = {"fuel_unit": "2", "fuel_block": "30.5", "levy": "0"}

    # 500 + 105 × 20 + 80 × 25 + 185 × 2 + 30.50 − 55; and at no use, neither halved nor prorated.
    assert priced("custom-tiered", contract, 200, prices=prices)["total"] == 4945
    assert priced("custom-tiered", contract, 0, prices=prices, supply={"start": "2026-06-01"})["total"] == 475
