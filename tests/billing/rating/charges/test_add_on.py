"""Capacity charges and other add-ons. The period is 31 days unless a test says otherwise."""

from tests.support.quotes import amounts, priced
from tests.support.rating import TOKYO, USAGE


def test_the_capacity_charge_starts_with_the_april_2024_bill():
    march = priced("tokyo-hv", TOKYO, USAGE, start="2024-03-01", end="2024-04-01")
    april = priced("tokyo-hv", TOKYO, USAGE, start="2024-04-01", end="2024-05-01")

    assert (amounts(march, "capacity"), amounts(april, "capacity")) == ([], ["32000.00"])
