"""The minimum monthly charge. The period is 31 days unless a test says otherwise."""

from tests.support.quotes import amounts, priced
from tests.support.rating import plan_with, quote_on


def test_the_minimum_charge_takes_the_place_of_a_smaller_sum():
    # 297 + 17.46 − 2 = 312.46, under 314.79. The levy of 4 comes on top.
    result = priced("kyushu-tiered", {"amperes": 10}, 1, prices={"fuel_unit": "-2", "levy": "4.18"})
    assert (amounts(result, "minimum"), result["total"]) == (["2.33"], 318)


def test_a_second_minimum_tops_up_from_the_first():
    minimums = [{"kind": "minimum", "amount": yen} for yen in (300, 500, 400)]
    plan = plan_with({"kind": "energy", "tiers": [{"price": 10}]}, *minimums)

    # 10 kWh come to 100 yen: 200 up to 300, 200 more up to 500, and nothing for 400.
    assert amounts(quote_on(plan, {"kw": 1}, 10), "minimum") == ["200.00", "200.00"]
