"""Worked examples. Unless a test says otherwise the period is 31 days, with no fuel adjustment or levy."""

import pytest

from tests.support.quotes import amounts, priced, quantities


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


def test_a_paper_bill_costs_a_fee_where_the_terms_have_one():
    assert amounts(priced("kyushu-flat", {"amperes": 30, "paper_bill": True}, 1), "fee") == ["110.00"]
    assert amounts(priced("chubu-home-1", {"amperes": 30, "paper_bill": True}, 1), "fee") == []


def test_levy_relief_subsidy_and_tax():
    prices = {"fuel_unit": "0", "subsidy": "4.5", "levy": "3.98"}
    result = priced("kyushu-flat", {"amperes": 30, "levy_relief": "0.8"}, 333, prices=prices)

    # Levy: 1,325.34 → 1,325, less 1,060. Charges: 333 × (24.70 − 4.50) = 6,726.60. Tax: 6,991 ÷ 11 = 635.5.
    assert (result["levy"], result["total"], result["tax"]) == (265, 6991, 635)


def test_charges_never_go_below_zero():
    result = priced("kyushu-flat", {"amperes": 30}, 10, prices={"fuel_unit": "-30", "levy": "4"})
    assert result["total"] == 40
