"""The Tokyo terms and the Chugoku menu. The period is 10 May to 10 June 2026, 31 days, unless stated."""

from decimal import Decimal

import pytest

from tests.support.quotes import amounts, priced, quantities, refused
from tests.support.rating import CHUGOKU, TOKYO, half_hours, prices_with

USAGE = {"kwh": 10_000, "power_factor": 95, "max_demand_kw": 80}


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


def test_the_capacity_charge_starts_with_the_april_2024_bill():
    march = priced("tokyo-hv", TOKYO, USAGE, start="2024-03-01", end="2024-04-01")
    april = priced("tokyo-hv", TOKYO, USAGE, start="2024-04-01", end="2024-05-01")

    assert (amounts(march, "capacity"), amounts(april, "capacity")) == ([], ["32000.00"])


def test_excess_demand_costs_half_as_much_again_unless_the_retailer_caused_it():
    contract, usage = TOKYO | {"kw": 500}, USAGE | {"max_demand_kw": 520}

    # 30: 20 kW × 1,800 × 0.9 × 1.5, and × 1.2 on the temporary plan.
    assert amounts(priced("tokyo-hv", contract, usage), "excess") == ["48600.00"]
    assert amounts(priced("tokyo-hv-temporary", contract, usage), "excess") == ["58320.00"]
    assert amounts(priced("tokyo-hv", contract, usage, events={"excess_waived": True}), "excess") == []


@pytest.mark.parametrize(
    ("kw", "outage", "discount"),
    [
        # 36: 501 × 1,800 × 0.9 = 811,620; × 0.2% × 3 hours = 4,869.72, rounded up.
        (501, {"outage_hours": 3}, "-4870.00"),
        # 499 × 1,800 × 0.9 = 808,380; × 4% × 2 days = 64,670.40.
        (499, {"outage_days": 2}, "-64671.00"),
        # 26 days would be 104%.
        (499, {"outage_days": 26}, "-808380.00"),
    ],
)
def test_an_outage_is_discounted_by_the_hour_from_500_kw_and_by_the_day_below(kw, outage, discount):
    assert amounts(priced("tokyo-hv", TOKYO | {"kw": kw}, USAGE | outage), "outage") == [discount]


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


def test_market_linked_energy_is_grossed_up_and_re100_adds_its_value():
    contract = {"prices": {"basic": 800, "loss_rate": "0.04", "environmental_value": "1.15"}}
    usage = {"half_hours": half_hours(10, {0: 11}), "power_factor": 85}
    prices = {"levy": 0, "spot": half_hours(12, {0: 30})}

    result = priced("tokyo-hv-re100", contract, usage, prices=prices)

    # 18(5): (1,487 × 10 × 12 + 11 × 30) ÷ 0.96 × 1.1 = 204,840.625. 19: 14,881 × 1.15 = 17,113.15.
    assert (amounts(result, "energy"), amounts(result, "fuel")) == (["204840.62"], [])
    # 22 kW × 800 + 204,840 + 17,113 + 22 × 400.
    assert result["total"] == 17_600 + 204_840 + 17_113 + 8_800


@pytest.mark.parametrize(("kw", "subsidy"), [(1999, ["-23000.00"]), (2000, [])])
def test_extra_high_voltage_gets_no_subsidy(kw, subsidy):
    result = priced("chugoku-agreed-hv", CHUGOKU | {"kw": kw}, USAGE, prices=prices_with(subsidy="2.3"))

    assert amounts(result, "subsidy") == subsidy


def test_a_metering_loss_raises_the_usage_and_the_demand():
    usage = {"half_hours": half_hours(50), "power_factor": 85}

    result = priced("tokyo-hv", TOKYO | {"metering_loss": "0.03"}, usage, prices=prices_with(levy=4))

    # 附則: 1,488 × 50 × 1.03 = 76,632 kWh, and 100 × 1.03 = 103 kW.
    assert (result["kwh"], result["levy"]) == (76_632, 306_528)
    assert (quantities(result, "energy"), quantities(result, "basic")) == (["76632"], ["103"])


@pytest.mark.parametrize(("factor", "interest"), [(None, 5992), ("10/110", 5992), ("0.08", 5977)])
def test_the_contract_sets_the_share_of_tax_that_late_interest_leaves_out(factor, interest):
    contract = TOKYO | {"interest_factor": factor}

    result = priced(
        "tokyo-hv", contract, USAGE, prices=prices_with(levy=4), payment={"paid_on": "2026-09-21"}
    )

    # 27: the total is 129,600 + 200,000 + 40,000 + 32,000 = 401,600 with 36,509 of tax, and P is 72,000.
    # The base is 329,600 − (36,509 − 6,545) = 299,636, or with 8% 329,600 − (36,509 − 5,760) = 298,851.
    # From 10 July it is 73 days late, which is 2%.
    assert (result["total"], result["late_interest"]) == (401_600, interest)


def test_suspended_days_are_billed_as_days_of_no_use():
    events = {"suspensions": [{"start": "2026-05-20", "end": "2026-05-30"}]}

    result = priced("tokyo-hv", TOKYO | {"kw": 100}, USAGE, events=events)

    # 34, 別表9(3): 162,000 × 21/31, and half of 180,000 × 10/31. The capacity charge is never halved.
    assert amounts(result, "basic") == ["109741.93", "29032.25"]
    assert amounts(result, "capacity") == ["40000.00"]


@pytest.mark.parametrize(
    ("history", "agreed", "sizes"),
    [
        # 14(4)ロ(イ)b: demand after the addition, 120 kW, exceeds all before it, so the month is split.
        (100, None, [100, 120]),
        (130, None, [130]),
        # c: the agreed power takes over, unless demand exceeds it.
        (200, 150, [200, 150]),
        (200, 110, [200, 120]),
    ],
)
def test_a_change_of_equipment_splits_the_month(history, agreed, sizes):
    usage = {"half_hours": half_hours(40, {20 * 48: 60}), "power_factor": 85}
    events = {"equipment": [{"date": "2026-05-20", "agreed_kw": agreed}]}

    result = priced("tokyo-hv", TOKYO | {"previous_demand_kw": [history]}, usage, events=events)

    days = [10, 21] if len(sizes) == 2 else [31]
    sen = [kw * 1800 * count * 100 // 31 for kw, count in zip(sizes, days, strict=True)]
    assert list(map(Decimal, amounts(result, "basic"))) == [Decimal(each) / 100 for each in sen]


def test_a_change_of_equipment_cannot_be_priced_from_a_total():
    events = {"equipment": [{"date": "2026-05-20"}]}

    assert "needs the half hours" in refused("tokyo-hv", TOKYO, USAGE, events=events)
