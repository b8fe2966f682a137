import re
from datetime import date

import pytest
import time_machine

from contracts.lifecycle.applications import start_due_supplies
from contracts.lifecycle.examples import add_example_applications
from contracts.models import Application, Contract
from portal.staff.base.markup import list_url, record_url
from tests.support import files, steps
from tests.support.admin import signed_in, staff_with, text_of
from tests.support.lifecycle import TOKYO, act, apply, month, plan_id, running, told

PASSES, WAIVABLE, FIRM = "It passes every check", "Needs a reason for an exception", "Cannot be accepted"
POWER = {"plan": "chubu-power", "meets_requirement": "on"}
HIGH = {"plan": "tokyo-hv", "supply_point": TOKYO["supply_point"]} | {
    f"prices-tokyo-hv-{name}": "20" for name in ("basic", "energy_summer", "energy_other")
}


def test_an_accepted_application_becomes_a_contract_on_its_day_and_only_once(boss):
    application, page = apply(boss)
    assert PASSES in page

    act(boss, application, "accept")

    assert "Supply is to start on 20 Jan 2026" in told("application_accepted")
    assert [start_due_supplies(on=date(2026, 1, day)) for day in (19, 22, 23)] == [0, 1, 0]
    assert Contract.objects.get().start_date == date(2026, 1, 20)
    assert "no longer at that stage" in act(boss, application, "refuse", reason="Late")


def test_each_check_of_the_terms_gives_its_cause(boss):
    # 別表1: applied on Friday 9 January, and Monday 12 is a holiday. One business day is the 13th, + 2 days.
    # Eight are the 22nd, + 2 days is the 24th, and the next reading day is 10 February.
    switch = {"kind": "switch", "start_date": "2026-01-14"}
    for typed, verdict, cause in [
        ({"amperes": "20"}, "", "does not offer amperes 20"),
        (switch, WAIVABLE, "on 2026-01-15 at the earliest. (article 別表1)"),
        (switch | {"start_date": "2026-01-15"}, PASSES, ""),
        (switch | {"has_smart_meter": ""}, WAIVABLE, "on 2026-02-10 at the earliest"),
        ({"plan": "kyushu-tiered"}, FIRM, "not offered in this supply point's area"),
        (POWER | {"kw": "16", "payment_method": "card"}, FIRM, "by card only up to 15 kW"),
        (POWER | {"kw": "15", "payment_method": "card"}, PASSES, ""),
        ({"plan": "chubu-all-electric", "kva": "6"}, FIRM, "requirement is not confirmed"),
        ({"plan": "chubu-all-electric", "kva": "6", "start_date": "2025-09-09"}, FIRM, "the bill of 2025-10"),
        (HIGH | {"kw": "2000"}, WAIVABLE, "the plan is for under 2000 kW"),
        (HIGH | {"expected_kw": "49"}, WAIVABLE, "the plan is for 50 kW or more"),
        (HIGH | {"previous_demand_kw": "500"}, FIRM, "agreed, not measured"),
        (HIGH, WAIVABLE, "no demand is known"),
    ]:
        _, page = apply(boss, **typed)

        assert verdict in page, typed
        assert cause in page, typed


def test_a_site_takes_one_lighting_and_one_power_contract_under_50_kw_together(boss):
    running(amperes="60")

    assert "The site already has a contract" in apply(boss, customer="C1")[1]
    assert PASSES in apply(boss, customer="C1", site_address="別の場所")[1]
    # 20(1)ロ: 60 A counts as 6 kW.
    assert PASSES in apply(boss, customer="C1", kw="43", **POWER)[1]
    application, _ = apply(boss, customer="C1", kw="44", **POWER)

    assert "the site has 50 kW; it must stay under 50 kW" in act(boss, application, "accept")
    assert application.status == "pending"
    act(boss, application, "accept", exception="The operator agreed")
    assert (application.status, application.reason) == ("accepted", "The operator agreed")


def test_no_reason_waives_a_firm_rule_and_a_refusal_is_told_with_its_reason(boss):
    application, _ = apply(boss, kw="16", payment_method="card", **POWER)

    assert "by card only" in act(boss, application, "accept", exception="Please")
    act(boss, application, "amend", payment_method="direct_debit")
    assert PASSES in text_of(boss.get(record_url(application)))
    act(boss, application, "refuse", reason="Unpaid <bills>")

    assert "The reason: Unpaid <bills>" in told("application_refused")


def test_only_one_application_for_a_point_is_accepted(boss):
    first, second = apply(boss)[0], apply(boss, start_date="2026-02-01")[0]
    act(boss, first, "accept")

    assert "is accepted from 2026-01-20" in act(boss, second, "accept")


def test_whoever_left_within_the_minimum_term_may_be_refused_for_a_year(boss):
    # 7(3): from 1 April 2025, the 12th month counting from May is April 2026.
    running(end="2026-02-10")
    again = {"customer": "C1", "supply_point": files.POINT}

    assert "within the minimum term" in apply(boss, start_date="2027-02-09", **again)[1]
    assert PASSES in apply(boss, start_date="2027-02-10", **again)[1]


@pytest.mark.parametrize(("sent", "status", "bills"), [("16", "cooled_off", 0), ("17", "started", 1)])
def test_cooling_off_lasts_eight_days_and_leaves_nothing_to_pay(boss, sent, status, bills):
    # 6(6): the day of receipt, the 9th, is the first of eight.
    application, _ = apply(boss, papers_date="2026-01-09", start_date="2026-01-10")
    act(boss, application, "accept")
    assert "by 16 Jan 2026 (cooling-off)" in told("application_accepted")
    act(boss, application, "start")

    with time_machine.travel(date(2026, 1, 19)):
        act(boss, application, "withdraw", sent_date=f"2026-01-{sent}")

    steps.add_plain_prices()
    steps.deliver(
        "2026-02-10", files.point("2026-01-10", "2026-02-10", number=application.supply_point.number)
    )
    assert (application.status, len(steps.bill("2026-02-12")), steps.breaches()) == (status, bills, [])


def test_a_new_tenant_ends_the_former_contract_and_sees_nothing_of_it(boss):
    former = running()
    first = month(former, 2, kwh="0.37")
    application, _ = apply(boss, supply_point=files.POINT, start_date="2026-02-20")
    assert "Going ahead ends their contract" in act(boss, application, "accept")
    act(boss, application, "accept", exception="They left without notice")
    assert "The next customer takes this point from 2026-02-20" in act(boss, former, "withdraw_move_out")
    act(boss, application, "start")

    steps.deliver("2026-03-10", files.point("2026-02-10", "2026-03-10"))
    final, own = steps.bill("2026-03-12")

    # 10 and 18 days of 12 kWh. 28(3): the final bill is due 30 days on, Sunday 22 March, and so on Monday.
    assert (final.kwh, final.is_final, final.due_date, own.kwh) == (120, True, date(2026, 3, 23), 216)
    tenant, site = signed_in(application.customer.user), f"/contracts/{application.contract_id}"
    with time_machine.travel(date(2026, 3, 12)):
        tenant.force_login(application.customer.user)
        pages = " ".join(tenant.get(url).text for url in ("/", "/bills/", f"{site}/usage/"))
        assert own.number in pages
        assert not any(word in pages for word in (first.number, final.number, "髙橋"))
        for url in (
            f"/bills/{final.number}/",
            f"/bills/{first.number}/pdf/",
            f"/contracts/{former.pk}/usage/",
        ):
            assert tenant.get(url).status_code == 404, url
        # The former tenant's day was 48 × 0.37 = 17.76 kWh.
        day, leaver = "usage/days/2026-02-01/", signed_in(former.customer.user)
        assert re.search(r"17\.(76|8)\b", leaver.get(f"/contracts/{former.pk}/{day}").text)
        assert tenant.get(f"{site}/{day}").status_code == 404
    assert steps.breaches() == []


def test_reserve_is_at_least_50_kw_and_backup_counts_toward_2000(boss):
    contract = running(**TOKYO, kw="1900")
    reserve = {"plan": plan_id("tokyo-hv-reserve"), "options-tokyo-hv-reserve-line": "on"}
    backup = {f"prices-tokyo-hv-backup-energy_{season}": "25" for season in ("summer", "other")}

    assert "50 kW or more" in act(boss, contract, "add_companion", kw="49", **reserve)
    page = act(boss, contract, "add_companion", kw="100", plan=plan_id("tokyo-hv-backup"), **backup)

    assert "with any backup, is 2000 kW" in page
    assert not contract.companions.exists()


def test_the_examples_can_be_seen_but_not_decided_without_leave():
    for _ in range(2):
        add_example_applications(on=date(2026, 1, 15))
    reader, (sound, unsound) = staff_with("view_application"), Application.objects.order_by("pk")

    assert "Awaiting a decision" in text_of(reader.get(list_url(Application)))
    assert PASSES in text_of(reader.get(record_url(sound)))
    assert FIRM in text_of(reader.get(record_url(unsound)))
    assert reader.post(record_url(sound, "accept"), {"start_date": "2026-02-01"}).status_code == 403
