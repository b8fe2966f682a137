"""The basic charge. The period is 31 days unless a test says otherwise."""

import pytest

from tests.support.quotes import amounts, priced
from tests.support.rating import DAY_NIGHT, TOKYO, USAGE


def test_the_basic_charge_is_halved_when_usage_rounds_to_zero():
    assert amounts(priced("chubu-home-1", {"amperes": 30}, "0.49"), "basic") == ["481.71"]
    assert amounts(priced("chubu-home-1", {"amperes": 30}, "0.5"), "basic") == ["963.42"]


def test_a_dealers_discount_comes_off_the_basic_charge_before_halving():
    contract = {"amperes": 40, "prices": {"dealer_basic_discount": 100}}
    assert priced("kyushu-tiered", contract, 0)["total"] == 469  # (1,038 − 100) ÷ 2


def test_the_daytime_minimum_is_not_halved():
    assert priced("kyushu-day-night", DAY_NIGHT, {"half_hours": [0] * 1488})["total"] == 400


@pytest.mark.parametrize(
    ("usage", "basic"),
    [
        # 14(5): 100 kW × 1,800 × (185 − 95) ÷ 100.
        (USAGE, "162000.00"),
        # 79.5% is 80%, and costs 5% more.
        (USAGE | {"power_factor": "79.5"}, "189000.00"),
        # At zero use the power factor is 85, and the charge is halved.
        ({"kwh": 0, "power_factor": 100}, "90000.00"),
    ],
)
def test_the_basic_charge_follows_the_power_factor_and_the_capacity_charge_does_not(usage, basic):
    result = priced("tokyo-hv", TOKYO | {"previous_demand_kw": [100, 60]}, usage)

    assert amounts(result, "basic") == [basic]
    assert amounts(result, "capacity") == ["40000.00"]  # 別表4: 100 kW × 400


def test_suspended_days_are_billed_as_days_of_no_use():
    events = {"suspensions": [{"start": "2026-05-20", "end": "2026-05-30"}]}

    result = priced("tokyo-hv", TOKYO | {"kw": 100}, USAGE, events=events)

    # 34, 別表9(3): 162,000 × 21/31, and half of 180,000 × 10/31. The capacity charge is never halved.
    assert amounts(result, "basic") == ["109741.93", "29032.25"]
    assert amounts(result, "capacity") == ["40000.00"]
