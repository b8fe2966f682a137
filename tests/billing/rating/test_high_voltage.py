"""The Tokyo terms and the Chugoku menu. The period is 10 May to 10 June 2026, 31 days, unless stated."""

from decimal import Decimal

import pytest

from tests.support.quotes import amounts, priced, quantities, refused
from tests.support.rating import CHUGOKU, TOKYO, USAGE, half_hours, prices_with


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
