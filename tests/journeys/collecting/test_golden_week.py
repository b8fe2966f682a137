"""A Chubu bill that falls due over Golden Week, by each way of paying.

10 February to 10 March 2026 is 336 kWh: 963.42 + 120 × 21.20 + 180 × 25.67 + 36 × 28.62 + 336 = 9,494.34,
and a levy of 1,344: 10,838 yen. April's third business day is the 3rd, and 30 days on is Sunday 3 May,
so it is due on Thursday 7 May. Five bank days before that is 24 April (27, 28, 30 April, 1 and 7 May).

Interest (art. 30) is on 9,494 − 863 of tax = 8,631, at 0.0274% a day, after 10 days' grace.

Unpaid, it gets a reminder on 7 + 7 = 14 May, and a demand on Monday 25 May, as the 24th is a Sunday.
The notice comes 10 days later, on 4 June, and names 4 + 5 + 15 = 24 June.
"""

import pytest

from billing.collecting.dunning.operations import approve_termination
from billing.collecting.slips.operations import current_slip
from core.messages import Refusal
from tests.support.dunning import latest, taken
from tests.support.office import attempts, balance, requests, slips
from tests.support.payments import checked, day, interest_charges, standing

LADDER = [("reminder", "2026-05-14"), ("demand", "2026-05-25"), ("termination_notice", "2026-06-04")]
LADDER_DAYS = [on for _, on in LADDER]


def billed(office, method, **more):
    office.supply(method, since="2026-02-10", **more)
    invoice = office.bill("2026-03-10")
    assert (invoice.due_date, balance()) == (day("2026-05-07"), 10_838)
    return invoice


def fall_due(office, invoice):
    """Whatever is drawn fails."""
    if invoice.payment_method in ("direct_debit", "card"):
        office.reach("2026-04-24", "2026-05-07")
    if invoice.payment_method == "direct_debit":
        office.debit_result(10_838, debited="2026-05-07", on="2026-05-11", code="1")


def test_a_debit_whose_result_is_slow_is_neither_collected_again_nor_dunned(office):
    billed(office, "direct_debit")

    office.reach("2026-04-24", "2026-05-07", "2026-05-19")
    office.debit_result(10_838, debited="2026-05-07", on="2026-05-20")

    assert requests() == [("2026-04-24", "2026-05-07", 10_838)]
    assert (balance(), slips(), taken(), interest_charges()) == (0, [], [], [])


def test_a_card_is_charged_on_the_first_day_after_the_holidays(office):
    billed(office, "card")

    office.reach("2026-05-07", "2026-05-14")

    assert (attempts(), office.stripe.taken()) == ([("2026-05-07", 10_838, "paid")], [10_838])
    assert (balance(), slips(), taken(), requests()) == (0, [], [], [])


def test_a_slip_paid_in_the_holidays_is_on_time_though_it_is_confirmed_late(office):
    billed(office, "convenience_store")

    office.store("01", paid="2026-05-05", on="2026-05-06")
    office.reach("2026-05-14")
    assert balance() == 10_838
    office.store("02", paid="2026-05-05", on="2026-05-20")

    assert slips() == [("2026-03-12", 10_838)]
    assert (balance(), taken(), interest_charges()) == (0, [], [])


@pytest.mark.parametrize(
    ("paid", "steps", "interest"),
    # 8,631 × 11 × 0.000274 = 26.01.
    [("2026-05-07", [], []), ("2026-05-17", LADDER[:1], []), ("2026-05-18", LADDER[:1], [26])],
)
def test_a_transfer_bears_interest_only_after_ten_days(office, paid, steps, interest):
    billed(office, "bank_transfer")

    office.reach(*(on for on in LADDER_DAYS if on < paid))
    office.transfer(10_838, on=paid)
    office.run("2026-05-25")

    assert (balance(), taken(), interest_charges(), slips()) == (0, steps, interest, [])


@pytest.mark.parametrize(
    ("method", "slip_date"),
    [("direct_debit", "2026-05-11"), ("card", "2026-05-07"), ("convenience_store", "2026-03-12")],
)
def test_a_slip_paid_late_stops_the_ladder_and_bears_interest(office, method, slip_date):
    fall_due(office, billed(office, method, declines="insufficient_funds"))

    office.reach("2026-05-14")
    office.store("01", paid="2026-05-22", on="2026-05-23")
    office.run("2026-05-25")
    office.store("02", paid="2026-05-22", on="2026-05-28")

    # 8,631 × 15 × 0.000274 = 35.47.
    assert (balance(), taken(), interest_charges()) == (0, LADDER[:1], [35])
    assert (slips(), office.stripe.taken()) == ([(slip_date, 10_838)], [])


@pytest.mark.parametrize(("method", "drawn"), [("direct_debit", "2026-05-08"), ("card", None)])
def test_only_the_rest_is_drawn_after_a_part_was_transferred(office, method, drawn):
    billed(office, method)

    office.transfer(4_000, on="2026-04-20")
    office.reach("2026-04-24", "2026-05-07")
    if drawn:
        office.debit_result(6_838, debited="2026-05-07", on=drawn)

    assert (attempts(), balance(), slips()) == ([("2026-05-07", 6_838, "paid")], 0, [])


def test_the_rest_of_a_part_paid_slip_is_dunned_and_bears_its_share_of_interest(office):
    invoice = billed(office, "convenience_store")

    office.transfer(4_000, on="2026-05-07")
    office.reach("2026-05-14", "2026-05-25")
    assert (latest().amount, balance()) == (6_838, 6_838)
    slip = current_slip(invoice, on=day("2026-05-27"))
    office.store("02", paid="2026-05-27", on="2026-06-03", slip=slip)
    office.run("2026-06-04")

    # 8,631 × 6,838 ÷ 10,838 × 20 × 0.000274 = 29.84.
    assert (balance(), taken(), interest_charges()) == (0, LADDER[:2], [29])


def test_a_withdrawn_store_report_lets_the_ladder_go_on(office):
    billed(office, "convenience_store")

    office.store("01", paid="2026-05-13", on="2026-05-13")
    office.run("2026-05-14")
    office.store("03", paid="2026-05-13", on="2026-05-15")

    assert (balance(), taken()) == (10_838, [("reminder", "2026-05-15")])


def test_a_transfer_made_while_the_debit_is_out_becomes_credit(office):
    billed(office, "direct_debit")

    office.run("2026-04-24")
    office.transfer(10_838, on="2026-04-30")
    office.debit_result(10_838, debited="2026-05-07", on="2026-05-08")

    assert (balance(), len(requests()), slips()) == (-10_838, 1, [])


@pytest.mark.parametrize("method", ["direct_debit", "card", "convenience_store", "bank_transfer"])
def test_a_bill_that_is_never_paid_climbs_to_termination(office, method):
    invoice = billed(office, method, declines="insufficient_funds")
    fall_due(office, invoice)

    office.reach(*LADDER_DAYS)
    with pytest.raises(Refusal, match="No termination notice"):
        approve_termination(invoice, on=day("2026-06-23"), by=office.boss)
    office.run("2026-06-24")
    assert taken() == LADDER
    checked(approve_termination(invoice, on=day("2026-06-24"), by=office.boss))

    assert (balance(), standing(invoice, "2026-06-24")) == (10_838, ("overdue", 10_838))
    assert len(attempts()) == (method in ("direct_debit", "card"))
    assert len(slips()) == (method != "bank_transfer")
