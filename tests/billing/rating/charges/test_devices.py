"""Unmetered supply. The period is 31 days unless a test says otherwise."""

import pytest

from tests.support.quotes import amounts, priced, refused

DEVICES = {"lamps_w": [40, 40, 150], "appliances_va": [50]}
LEVIES = {"levy_lamp_40": "61.84", "levy_lamp_over": "154.58", "levy_appliance_50": "46.17"}
# 70,000 × 0.0053 + 90,000 × 0.1861 + 18,850 × 1.0757 = 37,396.9, or 37,400: 10,000 above the base.
PRICES = {"fuel": {"crude": 70_000, "lng": 90_000, "coal": 18_850}, "published": LEVIES, "subsidy": "2"}


def test_unmetered_supply_is_priced_adjusted_and_levied_by_device():
    result = priced("kyushu-unmetered", DEVICES, {}, prices=PRICES)

    # 別紙1: 55; 2 × 232.27; 150 W is two steps of 514.12; 238.82.
    assert amounts(result, "basic") == ["55.00", "464.54", "1028.24", "238.82"]
    # 別表2(2)イ: 2 × 21.19, 2 × 52.98 and 15.83.
    assert amounts(result, "fuel") == ["42.38", "105.96", "15.83"]
    # 別表1(3): 123.68 + 309.16 + 46.17 = 479.01. The rest is 1,950.77.
    assert (result["kwh"], result["levy"], result["total"]) == (0, 479, 1950 + 479)
    assert "fuel_unit" not in result


def test_a_move_in_prorates_every_unmetered_line():
    result = priced("kyushu-unmetered", {"lamps_w": [40]}, {}, prices=PRICES, supply={"start": "2026-05-31"})

    # 別表9: × 10/31 gives 17.74 + 74.92 + 6.83 = 99.49, and a levy of 19.94.
    assert (result["levy"], result["total"]) == (19, 99 + 19)


def test_unused_unmetered_supply_halves_only_the_customer_charge():
    result = priced("kyushu-unmetered", {"lamps_w": [40], "options": ["unused"]}, {}, prices=PRICES)

    assert amounts(result, "basic") == ["27.50", "232.27"]


@pytest.mark.parametrize(
    ("plan", "contract", "cause"),
    [
        ("kyushu-unmetered", {"lamps_w": [300, 101]}, "add up to 401 VA; the plan allows 400"),
        ("kyushu-unmetered", {}, "needs the contract's lamps or appliances"),
        ("kyushu-unmetered", {"lamps_w": [10]}, "levy_lamp_10:kyushu-unmetered is missing"),
        ("kyushu-flat", {"amperes": 30, "lamps_w": [10]}, "no price for these devices"),
        ("chubu-home-1", {"amperes": 30, "dwellings": 2}, "does not take dwellings"),
        ("chubu-home-1", {"amperes": 30, "metering_loss": "0.03"}, "does not take metering_loss"),
    ],
)
def test_what_a_plan_does_not_offer_is_refused(plan, contract, cause):
    assert cause in refused(plan, contract, 100, prices=PRICES)
