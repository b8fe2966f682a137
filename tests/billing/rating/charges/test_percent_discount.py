"""Percentage discounts. The period is 31 days unless a test says otherwise."""

import pytest

from tests.support.quotes import amounts, priced


@pytest.mark.parametrize(
    ("kwh", "discount"),
    [
        (381, []),  # 1,632 + 2,095.20 + 4,150.80 + 81 × 26.06 = 9,988.86
        (382, ["-500.74"]),  # 10,014.92 × 5% = 500.746
    ],
)
def test_five_percent_comes_off_the_whole_sum_above_ten_thousand_yen(kwh, discount):
    result = priced("kyushu-tiered", {"amperes": 60}, kwh, prices={"fuel_unit": "5", "levy": "0"})
    assert amounts(result, "discount") == discount


@pytest.mark.parametrize(
    ("kva", "kwh", "discount"),
    [
        (10, 100, ["-235.80"]),  # (2,970 + 1,746) × 5%
        (11, 100, ["-401.04"]),  # (3,267 + 1,746) × 8%
        (21, 100, ["-957.96"]),  # (6,237 + 1,746) × 12%
        (21, 0, []),
    ],
)
def test_percent_off_goes_by_size_and_needs_some_use(kva, kwh, discount):
    assert amounts(priced("kyushu-percent-off", {"kva": kva}, kwh), "discount") == discount
