"""From the admin's action to the next invoice. Fuel is 1 yen and the levy 4 yen a kWh."""

from datetime import date

import pytest

from contracts.models import OneOffCharge
from contracts.supply.operations import change_equipment
from portal.staff.base.markup import record_url
from tests.support import steps
from tests.support.admin import staff_with, text_of
from tests.support.lifecycle import KYUSHU, NEW, TOKYO, act, month, running

OFFERED = "First-year resettlement to be decided"
KVA = {"plan": "chubu-home-2", "amperes": "", "kva": "10"}


def amounts():
    return list(OneOffCharge.objects.order_by("pk").values_list("amount", flat=True))


def leave(client, contract, day):
    return act(client, contract, "move_out", requested_date=day, exception="Agreed")


def test_a_chubu_exit_within_a_year_costs_ten_percent_on_its_own_invoice(boss):
    contract = running(**KVA, **NEW)
    month(contract, 2)
    assert OFFERED in leave(boss, contract, "2026-03-10")
    assert "once the days before 2026-03-10 are invoiced" in act(boss, contract, "resettle")
    month(contract, 3)

    # 46(1). February: 3,211.40 + 9,225.24 + 372 = 12,808.64, and with 321.14 + 922.52 it is 14,052.30.
    # March: 3,211.40 + 8,194.92 + 336 = 11,742.32, and with 321.14 + 819.49 it is 12,882.95.
    assert "¥12,436.64 × 0.1 → ¥15,540 − ¥14,296 = ¥1,244" in text_of(boss.get(record_url(contract)))
    assert OFFERED not in act(boss, contract, "resettle")

    (invoice,) = steps.bill("2026-03-20")
    assert (invoice.total, invoice.tax, steps.breaches()) == (1_244 + 1_140, 216, [])


def test_power_is_resettled_at_twenty_percent_on_the_reduced_part_and_no_part_twice(boss):
    contract = running(plan="chubu-power", amperes="", kw="10", **NEW)
    month(contract, 2)

    act(boss, contract, "change_plan", effective_date="2026-02-10", kw="6")
    act(boss, contract, "resettle")
    assert "Cancel its resettlement charge first" in act(boss, contract, "withdraw_change")
    leave(boss, contract, "2026-03-10")
    month(contract, 3)
    act(boss, contract, "resettle")

    # 46(2). February is 9,097 + 6,792.72 + 372 = 16,261.72. 20% of 4/10 adds 727.76 + 543.41: 17,532.89.
    # 46(1). Its other 6/10 adds 1,091.64 + 815.12: 18,168.48.
    # March is 5,458.20 + 6,135.36 + 336 = 11,929.56, and 20% adds 1,091.64 + 1,227.07: 14,248.27.
    assert amounts() == [1_271, 1_907 + 2_319]


def test_a_new_tokyo_contract_is_resettled_at_the_temporary_price(boss):
    contract = running(**TOKYO, **NEW)
    leave(boss, contract, "2026-02-10")
    month(contract, 2, kwh="50")

    act(boss, contract, "resettle")

    # 43(1)イ, 15(3)イ: 100 kW × 1,800 × 0.9 × 1.2 = 194,400, against 162,000.
    assert amounts() == [32_400]


@pytest.mark.parametrize("is_measured", [False, True])
def test_only_the_increase_of_an_old_tokyo_contract_is_resettled(boss, is_measured):
    contract = running(**TOKYO, start="2024-04-01", kw="" if is_measured else "100")
    month(contract, 2, kwh="50")
    if is_measured:
        change_equipment(contract, on=date(2026, 2, 10), agreed_kw=None)
    else:
        act(boss, contract, "change_plan", effective_date="2026-02-10", kw="120")
    leave(boss, contract, "2026-03-10")
    month(contract, 3, kwh="60")

    act(boss, contract, "resettle")

    # 43(1)ロ, (2): 20 kW × 1,800 × 0.9 × 20%.
    assert amounts() == [6_480]


@pytest.mark.parametrize(
    "cells", [{"plan": "kyushu-percent-off", "supply_point": KYUSHU["supply_point"], **NEW}, {}]
)
def test_the_operators_claim_or_days_billed_elsewhere_must_be_stated(boss, cells):
    contract = running(**KVA | cells)
    leave(boss, contract, "2026-02-10")
    month(contract, 2)

    assert "State the amount" in act(boss, contract, "resettle")
    act(boss, contract, "resettle", stated_yen="5,000")

    # Kyushu 41 passes on the claim. Chubu adds February's 1,244, as above.
    assert amounts() == [5_000 if cells else 6_244]


def test_no_resettlement_is_offered_after_a_year_on_amperes_or_once_exempted(boss):
    by_amperes, old = running(), running(**KVA, supply_point="0400000000000000000002")

    assert OFFERED not in leave(boss, by_amperes, "2026-02-10")
    assert OFFERED not in leave(boss, old, "2026-04-01")
    assert OFFERED in leave(boss, old, "2026-03-31")
    page = act(boss, old, "resettle", exemption="disaster")

    assert OFFERED not in page
    assert "A disaster or other unavoidable cause" in page
    assert amounts() == []


@pytest.mark.parametrize(
    ("typed", "evaded"),
    [
        ({"true_size": "50"}, 642),  # 10,560.66 + 1,605.70 − 963.42 = 11,202.94
        ({"unmetered_kwh": "100"}, 3_362),  # 100 × (28.62 + 1 + 4)
        ({"evaded_yen": "1000"}, 1_000),
    ],
)
def test_the_penalty_is_three_times_the_sum_evaded(boss, typed, evaded):
    contract = running()
    month(contract, 2)

    page = act(boss, contract, "penalize", last_date="2026-02-09", reason="Limiter bypassed", **typed)

    assert "Sum evaded (2025-08-10 – 2026-02-09)" in page  # 39(3): six months.
    assert month(contract, 3).one_off_total == 3 * evaded


def test_construction_goes_by_kyushus_table_and_is_otherwise_passed_through(boss):
    kyushu, chubu = running(**KYUSHU), running()

    assert "nothing is due" in act(boss, kyushu, "construction", overhead="1000", reason="New line")
    assert "not both" in act(boss, kyushu, "construction", overhead="1200", amount="1", reason="New line")
    act(boss, kyushu, "construction", overhead="1200", reason="New line")
    act(boss, chubu, "construction", amount="55000", reason="The operator's bill")

    assert amounts() == [682_000, 55_000]  # 53(1): 200 m × 3,410.
    assert month(chubu, 2).total == 12_048 + 55_000


def test_a_true_up_needs_a_capacity_charge(boss):
    tokyo, chubu = running(**TOKYO), running()

    assert "has no capacity charge" in act(boss, chubu, "true_up", amount="-3300", reason="FY2025")
    act(boss, tokyo, "true_up", amount="-3300", reason="FY2025")

    # 100 × 1,800 × 0.9, 74,400 kWh × 25, and 100 × 400.
    assert month(tokyo, 2, kwh="50").total == 162_000 + 1_860_000 + 40_000 - 3_300


def test_a_mistaken_charge_is_cancelled_once_and_a_credit_can_be_outside_tax(boss):
    contract = running()
    assert "other than 0" in act(boss, contract, "charge", label="Fee", amount="0", reason="None")
    act(boss, contract, "charge", label="Fee", amount="9900", reason="Wrong customer")
    mistake = OneOffCharge.objects.get().pk

    act(boss, contract, "cancel_charge", charge=mistake, reason="Our mistake")
    act(boss, contract, "charge", label="Damages", amount="-500", is_taxable="", reason="Outage")
    act(boss, contract, "cancel_charge", charge=mistake, reason="Again")

    invoice = month(contract, 2)
    assert amounts() == [9_900, -9_900, -500]
    assert (invoice.total, invoice.tax, steps.breaches()) == (12_048 - 500, 1_095, [])
    clerk = staff_with("view_contract", "change_contract")
    for action in ("charge", "construction", "true_up", "cancel_charge", "resettle", "penalize"):
        assert clerk.post(record_url(contract, action)).status_code == 403
