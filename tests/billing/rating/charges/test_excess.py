"""Demand above the contract power. The period is 31 days unless a test says otherwise."""

from tests.support.quotes import amounts, priced
from tests.support.rating import TOKYO, USAGE


def test_excess_demand_costs_half_as_much_again_unless_the_retailer_caused_it():
    contract, usage = TOKYO | {"kw": 500}, USAGE | {"max_demand_kw": 520}

    # 30: 20 kW × 1,800 × 0.9 × 1.5, and × 1.2 on the temporary plan.
    assert amounts(priced("tokyo-hv", contract, usage), "excess") == ["48600.00"]
    assert amounts(priced("tokyo-hv-temporary", contract, usage), "excess") == ["58320.00"]
    assert amounts(priced("tokyo-hv", contract, usage, events={"excess_waived": True}), "excess") == []
