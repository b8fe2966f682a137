"""The discount for an outage. The period is 31 days unless a test says otherwise."""

import pytest

from tests.support.quotes import amounts, priced
from tests.support.rating import TOKYO, USAGE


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
