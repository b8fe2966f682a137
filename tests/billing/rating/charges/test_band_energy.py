"""Energy at a contract's prices by band. The period is 31 days unless a test says otherwise."""

import pytest

from contracts.tariffs.particulars import Particulars, check_particulars
from core.messages import Refusal
from tests.support.quotes import amounts
from tests.support.rating import half_hours, plan_with, quote_on

BANDS = {
    "bands": [
        {"name": "day", "label": ["昼間", "Day"], "windows": [{"start": "08:00", "end": "20:00"}]},
        {"name": "night", "label": ["夜間", "Night"]},
    ]
}
PLAN = plan_with({"kind": "band_energy"}, bands=BANDS)


def test_each_band_is_charged_at_the_contracts_price_for_it():
    contract = {"kw": 5, "prices": {"energy_day": 30, "energy_night": 7}}

    # Each band has 31 × 24 = 744 half hours of 1 kWh.
    assert amounts(quote_on(PLAN, contract, {"half_hours": half_hours(1)}), "energy") == [
        "22320.00",
        "5208.00",
    ]


def test_a_contract_without_any_price_is_refused_although_the_plan_declares_none():
    cause = "The plan ours needs the contract prices energy_day, energy_night."

    with pytest.raises(Refusal, match=cause):
        check_particulars(PLAN, Particulars(kw=5))
    assert quote_on(PLAN, {"kw": 5}, {"half_hours": half_hours(1)})["error"] == cause
