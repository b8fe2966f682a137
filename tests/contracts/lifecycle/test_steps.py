"""Changes, succession, renewal and move-outs."""

from datetime import date

import pytest

from billing.invoicing.runs.queries import open_holds
from contracts.lifecycle.renewal import renew_contracts
from contracts.models import Contract, Milestone, Notice
from tests.support import steps
from tests.support.admin import signed_in
from tests.support.lifecycle import KYUSHU, NEW, TOKYO, act, month, newcomer, plan_id, running, told
from tests.support.renaming import change_the_name


def test_a_change_of_size_splits_the_next_bill_and_is_told(boss):
    contract = running(language="en")

    act(boss, contract, "change_plan", effective_date="2026-01-25", amperes="40")

    # 別表5: 15 and 16 of 31 days. Basic 466.17 + 662.99. Tiers of 58, 87 and 35 kWh make 4,464.59, and of
    # 62, 93 and 37 kWh make 4,760.65. With fuel of 372 that is 10,726.40, and the levy is 1,488.
    assert month(contract, 2).total == 12_214
    assert "Home 1 40 A" in told("contract_changed")
    assert Milestone.objects.get().created_by.email == "boss@example.com"
    assert "invoiced until 2026-02-10" in act(boss, contract, "withdraw_change")
    assert "invoiced until" in act(boss, contract, "change_plan", effective_date="2026-02-09", amperes="50")


def test_a_withdrawn_change_leaves_the_bill_as_it_was(boss):
    contract = running()
    act(boss, contract, "change_plan", effective_date="2026-01-25", amperes="40")

    act(boss, contract, "withdraw_change")

    assert month(contract, 2).total == 12_048  # See `steps.billed_customer`.
    assert "2026年1月25日からの変更を取り消しました" in told("contract_change_withdrawn")


def test_a_locked_in_plan_is_neither_left_nor_taken_again_within_a_year(boss):
    contract = running(plan="chubu-500", amperes="", kva="6")
    leave, back = ({"plan": plan_id(code), "kva": "6"} for code in ("chubu-home-2", "chubu-500"))

    page = act(boss, contract, "change_plan", effective_date="2026-03-31", **leave)
    assert "cannot be left before 2026-04-01. (article 43(3))" in page
    assert "was recorded" in act(boss, contract, "change_plan", effective_date="2026-04-01", **leave)
    assert "return from 2027-04-01" in act(boss, contract, "change_plan", effective_date="2027-03-31", **back)


def test_a_tokyo_change_of_plan_waits_for_a_period_to_start(boss):
    contract = running(**TOKYO, kw="600")
    dynamic = {"plan": plan_id("tokyo-hv-dynamic")}
    dynamic |= {"prices-tokyo-hv-dynamic-basic": "1800", "prices-tokyo-hv-dynamic-loss_rate": "0.04"}

    page = act(boss, contract, "change_plan", effective_date="2026-01-25", **dynamic)

    assert "the next starts on 2026-02-10. (article 40)" in page
    assert "was recorded" in act(boss, contract, "change_plan", effective_date="2026-02-10", **dynamic)


def test_a_successor_gets_the_next_bill_with_the_demand_and_charges_but_no_earlier_invoice(boss):
    former, heir = running(**TOKYO), newcomer()
    february = month(former, 2, kwh="60")
    act(boss, former, "charge", label="Meter box", amount="1100", reason="Agreed")
    assert (steps.bill("2026-03-10"), open_holds().count()) == ([], 1)

    change_the_name(boss, former, to="C2", reason="Merger")

    contract = Contract.objects.get(customer=heir)
    march = month(contract, 3, kwh="50")
    # February's 120 kW still rules: 120 × 1,800 × 0.9, 67,200 kWh × (20 + 1 + 4), 120 × 400, and the charge.
    assert (march.customer, march.total) == (heir, 194_400 + 1_680_000 + 48_000 + 1_100)
    assert (contract.first_start_date, steps.breaches()) == (date(2025, 4, 1), [])
    assert not open_holds().exists()
    portal = signed_in(heir.user)
    assert [portal.get(f"/bills/{each.number}/").status_code for each in (february, march)] == [404, 200]
    assert "billed for use from 10 Feb 2026" in told("contract_taken_over")
    assert "承継された方" in told("contract_name_changed")
    assert "goes on in the name of C2" in act(boss, former, "withdraw_move_out")


@pytest.mark.parametrize(
    ("cells", "asked", "more", "end"),
    [
        ({}, "2026-01-16", {}, date(2026, 1, 16)),
        ({}, "2026-01-12", {}, date(2026, 1, 15)),  # Chubu 45(2)イ: the day that late notice arrives.
        (KYUSHU, "2026-01-16", {}, date(2026, 1, 22)),  # 40(2)イ: a week after it.
        (KYUSHU, "2026-01-16", {"is_switch": "on"}, date(2026, 1, 16)),
        (TOKYO | {"kw": "499"}, "2026-04-14", {}, None),  # 42(1): three months.
        (TOKYO | {"kw": "499"}, "2026-04-15", {}, date(2026, 4, 15)),
        (TOKYO | {"kw": "499"}, "2026-02-01", {"is_switch": "on"}, date(2026, 2, 1)),
        (TOKYO | {"kw": "500"}, "2026-02-01", {"is_switch": "on"}, None),
        (TOKYO | {"kw": "500"}, "2026-02-01", {"exception": "Agreed"}, date(2026, 2, 1)),
    ],
)
def test_a_move_out_follows_its_terms_notice_rule(boss, cells, asked, more, end):
    contract = running(**cells)

    act(boss, contract, "move_out", requested_date=asked, received_date="2026-01-15", **more)

    assert contract.end_date == end
    assert Notice.objects.filter(kind="contract_move_out").exists() == bool(end)


def test_a_move_out_can_be_withdrawn_until_the_final_bill(boss):
    contract = running(language="en")
    act(boss, contract, "move_out", requested_date="2026-02-01")

    act(boss, contract, "withdraw_move_out")

    assert not month(contract, 2).is_final
    assert "The move-out on 1 Feb 2026 is withdrawn" in told("contract_move_out_withdrawn")
    assert "cannot end earlier" in act(boss, contract, "move_out", requested_date="2026-02-01")
    act(boss, contract, "move_out", requested_date="2026-03-10")
    assert month(contract, 3).is_final
    assert "invoiced until 2026-03-10" in act(boss, contract, "withdraw_move_out")


def test_a_renewal_is_told_before_and_after_once_each_even_after_downtime():
    running(**TOKYO | NEW, language="en")

    # 7(2): the term's last day is 9 January 2027, so notice is due by 9 October; we write 30 days before.
    days = [date(2026, 9, 8), date(2026, 9, 9), date(2026, 9, 10), date(2027, 5, 1), date(2027, 5, 2)]
    assert [renew_contracts(on=day) for day in days] == [0, 1, 0, 1, 0]

    assert "from 10 Jan 2027 to 9 Jan 2028.\nTo end or change it, please tell us by 9 Oct 2026" in told(
        "contract_renewal_announced"
    )
    assert "renewed on 10 Jan 2027. The new term runs to 9 Jan 2028" in told("contract_renewed")
    assert "03-1000-0000-0000-0000-0001" in told("contract_renewed")


@pytest.mark.parametrize(
    "cells",
    [
        KYUSHU | {"start": "2019-06-01", "billed_until": ""},
        KYUSHU | {"start": "2025-01-05"},
        KYUSHU | {"start": "2025-02-01", "end": "2026-02-01"},
        {"start": "2025-01-12"},
    ],
    ids=["long past", "before the takeover", "ending", "no term"],
)
def test_nothing_is_said_of_a_renewal_that_is_history_or_will_not_happen(cells):
    running(**cells)

    assert renew_contracts(on=date(2026, 1, 15)) == 0
