"""Bills that fall due over New Year, under Kyushu's and Tokyo's terms.

Kyushu's flat plan, 10 October to 10 November 2025: 372 kWh × (24.70 + 1.00) = 9,560.40, and a levy of 1,488:
11,048 yen. Interest (art. 25) is 10% a year on 11,048 − 1,488 − (1,004 − 135) = 8,691, with no grace.
December's last day is a bank holiday, so a debit is due on Monday 5 January and a card on 30 December
(art. 23). A slip is due on 10 January, though that is a Saturday.
Five bank days before 5 January is 24 December (25, 26, 29, 30 December and 5 January).

Tokyo, 2 November to 2 December 2025, at 100 kW: 30 × 48 × 50 = 72,000 kWh.
100 × (1,800 + capacity 400) + 72,000 × (20 + fuel 1 + levy 4) = 2,020,000 yen, due 30 days on: 1 January,
and so 5 January. The levy and capacity are 288,000 + 40,000 = 328,000, so interest (art. 27) is 10% a year on
2,020,000 − 328,000 − (183,636 − 29,818) = 1,538,182.
"""

import pytest

from billing.collecting.dunning.operations import approve_termination
from contracts.models import Notice
from core.messages import Refusal
from tests.support import files
from tests.support.dunning import latest, taken
from tests.support.office import attempts, balance, requests, slips
from tests.support.payments import checked, day, interest_charges

HIGH_VOLTAGE = {"kwh": "50", "JP06406": 85}


def in_kyushu(office, method, **more):
    office.supply(method, since="2025-10-10", plan="kyushu-flat", supply_point=files.KYUSHU_POINT, **more)
    invoice = office.bill("2025-11-10")
    assert balance() == 11_048
    return invoice


def in_tokyo(office, method):
    site = {"plan": "tokyo-hv", "supply_point": "0310000000000000000001", "amperes": "", "reading_day": "2"}
    office.supply(method, since="2025-11-02", prices="basic=1800 energy_summer=22 energy_other=20", **site)
    invoice = office.bill("2025-12-02", **HIGH_VOLTAGE)
    assert (invoice.due_date, balance()) == (day("2026-01-05"), 2_020_000)
    return invoice


def test_a_debit_is_requested_in_the_old_year_and_paid_in_the_new(office):
    in_kyushu(office, "direct_debit")

    office.reach("2025-12-24", "2026-01-05")
    office.debit_result(11_048, debited="2026-01-05", on="2026-01-07")

    assert requests() == [("2025-12-24", "2026-01-05", 11_048)]
    assert (balance(), slips(), interest_charges()) == (0, [], [])


def test_a_card_is_charged_before_the_holidays(office):
    in_kyushu(office, "card")

    office.reach("2025-12-30", "2026-01-06")

    assert (attempts(), balance(), taken()) == ([("2025-12-30", 11_048, "paid")], 0, [])


def test_a_declined_card_bears_interest_through_the_holidays(office):
    in_kyushu(office, "card", declines="insufficient_funds")

    office.reach("2025-12-30")
    office.store("02", paid="2026-01-04", on="2026-01-06")

    # 8,691 × 10% × 5 ÷ 365 = 11.9.
    assert (slips(), balance(), interest_charges(), taken()) == ([("2025-12-30", 11_048)], 0, [11], [])


@pytest.mark.parametrize(("paid", "interest"), [("2026-01-10", []), ("2026-01-13", [7])])
def test_a_slip_is_due_on_the_tenth_even_on_a_saturday(office, paid, interest):
    in_kyushu(office, "convenience_store")

    office.store("02", paid=paid, on="2026-01-16")

    # 8,691 × 10% × 3 ÷ 365 = 7.1.
    assert (balance(), interest_charges(), taken()) == (0, interest, [])


def test_kyushu_terminates_no_sooner_than_40_days_after_a_failed_debit(office):
    invoice = in_kyushu(office, "direct_debit")
    office.run("2025-12-24")
    office.debit_result(11_048, debited="2026-01-05", on="2026-01-07", code="1")
    # The 12th is Coming of Age Day, and the 23rd is 10 days after the 13th.
    ladder = [("reminder", "2026-01-13"), ("demand", "2026-01-23"), ("termination_notice", "2026-02-02")]

    office.reach(*(on for _, on in ladder))

    # 2 February + 20 days is a Sunday, and the 23rd is the Emperor's Birthday. The 40 days ended on the 14th.
    assert (taken(), latest().termination_date) == (ladder, day("2026-02-24"))
    for too_soon in ("2026-02-14", "2026-02-23"):
        with pytest.raises(Refusal, match="No termination notice"):
            approve_termination(invoice, on=day(too_soon), by=office.boss)
    checked(approve_termination(invoice, on=day("2026-02-24"), by=office.boss))
    assert (balance(), slips()) == (11_048, [("2026-01-07", 11_048)])


def test_a_transfer_on_the_first_bank_day_is_on_time(office):
    in_tokyo(office, "bank_transfer")

    office.run("2026-01-02")
    office.transfer(2_020_000, on="2026-01-05")
    office.run("2026-01-13")

    assert (balance(), interest_charges(), taken()) == (0, [], [])


def test_each_late_half_bears_tokyos_interest_which_goes_on_the_next_bill(office):
    in_tokyo(office, "bank_transfer")

    office.transfer(1_010_000, on="2026-01-06")
    office.reach("2026-01-13")
    assert (taken(), latest().amount) == ([("reminder", "2026-01-13")], 1_010_000)
    office.transfer(1_010_000, on="2026-01-20")
    following = office.bill("2026-01-02", on="2026-01-21", **HIGH_VOLTAGE)

    # 769,091 × 10% ÷ 365 = 210.71 a day: 210 for one day, and 3,160 for 15.
    assert interest_charges() == [210, 3_160]
    # 220,000 + 31 × 48 × 50 × 25 = 2,080,000.
    assert following.total == balance() == 2_080_000 + 210 + 3_160


def test_a_failed_debit_too_large_for_a_slip_is_asked_for_by_transfer(office):
    in_tokyo(office, "direct_debit")

    office.run("2025-12-24")
    office.debit_result(2_020_000, debited="2026-01-05", on="2026-01-07", code="1")
    office.run("2026-01-08")
    office.transfer(2_020_000, on="2026-01-09")

    # 1,538,182 × 10% × 4 ÷ 365 = 1,685.6.
    assert (slips(), Notice.objects.filter(kind="slip_over_limit").count()) == ([], 1)
    assert (balance(), interest_charges(), len(requests())) == (0, [1_685], 1)
