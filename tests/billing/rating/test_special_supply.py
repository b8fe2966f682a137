"""Signal-only supply, shared housing, and suspension at low voltage."""

from tests.support.quotes import amounts, priced
from tests.support.rating import prices_with

SUSPENDED = {"suspensions": [{"start": "2026-05-31"}]}


def test_signal_only_power_pays_the_basic_charge_alone():
    contract = {"kw": 2, "options": ["signal_only"]}

    result = priced("kyushu-power", contract, 30, prices=prices_with(fuel_unit=1, levy=4, subsidy=2))

    # 別紙6ハ: 2 × 961.40.
    assert (result["total"], result["levy"]) == (1922, 0)


def test_shared_housing_is_priced_as_if_each_dwelling_had_its_own_contract():
    contract = {"amperes": 60, "dwellings": 3}

    result = priced("kyushu-tiered", contract, 601, prices=prices_with(fuel_unit=1, levy="3.983"))

    # 附則4: each has 20 A and 200 kWh: 594 + 120 × 17.46 + 80 × 23.06 + 200 = 4,734, which earns no discount.
    assert amounts(result, "basic") == ["1782.00"]
    # The levy is 796.6 for each.
    assert (result["kwh"], result["total"]) == (601, 3 * 4734 + 3 * 796)


def test_chubu_bills_suspended_days_as_unused_and_prorates_the_tiers():
    result = priced("chubu-home-1", {"amperes": 30}, 100, events=SUSPENDED)

    # 38: 963.42 × 21/31, and half of it × 10/31. 別表5: the first tier is 120 × 21/31 = 81 kWh wide.
    assert amounts(result, "basic") == ["652.63", "155.39"]
    assert amounts(result, "energy") == ["1717.20", "487.73"]


def test_kyushu_bills_suspended_days_in_full():
    result = priced("kyushu-tiered", {"amperes": 30}, 100, events=SUSPENDED)

    # 32: 741 + 100 × 17.46.
    assert result["total"] == 2487
