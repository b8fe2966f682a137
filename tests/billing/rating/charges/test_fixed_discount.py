"""Fixed discounts. The period is 31 days unless a test says otherwise."""

import pytest

from tests.support.quotes import amounts, priced
from tests.support.rating import plan_with, quote_on


def test_only_the_levy_is_due_when_discounts_exceed_basic_and_energy():
    # 741 + 174.60 = 915.60 is under the discount, so the 100 yen of fuel is not charged either.
    contract = {"amperes": 30, "prices": {"dealer_discount": 916}}
    assert priced("kyushu-tiered", contract, 10, prices={"fuel_unit": "10", "levy": "4"})["total"] == 40


@pytest.mark.parametrize(("method", "discount"), [("direct_debit", ["-55.00"]), ("card", [])])
def test_a_discount_for_one_way_of_paying_is_given_once_on_a_split_bill(method, discount):
    plan = plan_with(
        {"kind": "energy", "tiers": [{"price": 10}]},
        {"kind": "fixed_discount", "amount": 55, "payment_method": "direct_debit"},
    )

    result = quote_on(plan, {"kw": 1}, 100, payment={"method": method}, changes=[{"date": "2026-05-20"}])

    assert amounts(result, "discount") == discount
