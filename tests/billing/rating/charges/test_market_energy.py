"""Energy at the spot price. The period is 31 days unless a test says otherwise."""

from tests.support.quotes import amounts, priced
from tests.support.rating import half_hours


def test_market_linked_energy_is_grossed_up_and_re100_adds_its_value():
    contract = {"prices": {"basic": 800, "loss_rate": "0.04", "environmental_value": "1.15"}}
    usage = {"half_hours": half_hours(10, {0: 11}), "power_factor": 85}
    prices = {"levy": 0, "spot": half_hours(12, {0: 30})}

    result = priced("tokyo-hv-re100", contract, usage, prices=prices)

    # 18(5): (1,487 × 10 × 12 + 11 × 30) ÷ 0.96 × 1.1 = 204,840.625. 19: 14,881 × 1.15 = 17,113.15.
    assert (amounts(result, "energy"), amounts(result, "fuel")) == (["204840.62"], [])
    # 22 kW × 800 + 204,840 + 17,113 + 22 × 400.
    assert result["total"] == 17_600 + 204_840 + 17_113 + 8_800
