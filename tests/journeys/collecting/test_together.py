"""Bills that meet: a reissue, the next month's, or a slip and a debit.

February's is 12,048 yen, due on 3 April 2026; see `tests.support.payments`. At 0.30 kWh a half hour it is
446 kWh: 963.42 + 120 × 21.20 + 180 × 25.67 + 146 × 28.62 + 446 = 12,752.54, and a levy of 1,784: 14,536 yen.
Those readings come on 30 March, and 30 days on is a holiday: it is due on 30 April, and requested
on the 22nd.
"""

from billing.collecting.slips.operations import current_slip
from tests.support.dunning import taken
from tests.support.office import attempts, balance, requests, slips
from tests.support.payments import day, interest_charges, rebill_february, standing


def out_for_debit(office):
    office.supply("direct_debit", since="2026-01-10")
    invoice = office.bill("2026-02-10")
    office.run("2026-03-27")
    assert requests() == [("2026-03-27", "2026-04-03", 12_048)]
    return invoice


def test_only_the_difference_is_debited_for_a_bill_reissued_while_out(office):
    out_for_debit(office)

    replacement = rebill_february("0.30", "2026-03-30")
    assert replacement.due_date == day("2026-04-30")
    office.run("2026-03-30")
    office.debit_result(12_048, debited="2026-04-03", on="2026-04-07")
    office.reach("2026-04-22")
    office.debit_result(14_536 - 12_048, debited="2026-04-30", on="2026-05-07")

    assert requests()[1:] == [("2026-04-22", "2026-04-30", 2_488)]
    assert (balance(), slips(), taken(), interest_charges()) == (0, [], [], [])


def test_a_bill_reissued_while_out_is_collected_once_when_that_debit_fails(office):
    out_for_debit(office)

    rebill_february("0.30", "2026-03-30")
    office.run("2026-04-02")
    office.debit_result(12_048, debited="2026-04-03", on="2026-04-07", code="1")
    office.reach("2026-04-22")

    assert attempts() == [("2026-04-03", 12_048, "failed"), ("2026-04-30", 14_536, "unknown")]
    assert (balance(), slips()) == (14_536, [])


def test_nobody_is_dunned_for_a_replacement_while_the_first_debit_is_out(office):
    out_for_debit(office)

    rebill_february("0.30", "2026-03-30")
    office.run("2026-04-22", "2026-05-07")

    assert (taken(), slips(), len(requests())) == ([], [], 1)


def test_the_next_debit_pays_its_own_month_and_the_failed_one_is_still_asked_for(office):
    february = out_for_debit(office)
    march = office.bill("2026-03-10", on="2026-03-28")

    office.debit_result(12_048, debited="2026-04-03", on="2026-04-07", code="1")
    office.run("2026-04-24")
    office.debit_result(10_838, debited="2026-05-07", on="2026-05-08")

    assert (standing(february, "2026-05-08"), standing(march, "2026-05-08")) == (
        ("overdue", 12_048),
        ("paid", 0),
    )
    assert slips() == [("2026-04-07", 12_048)]
    assert (balance(), interest_charges()) == (12_048, [])


def test_a_debit_is_not_requested_for_a_bill_that_a_store_has_reported_paid(office):
    office.supply("direct_debit", since="2026-01-10")
    invoice = office.bill("2026-02-10")

    current_slip(invoice, on=day("2026-03-20"))
    office.store("01", paid="2026-03-25", on="2026-03-26")
    office.run("2026-03-27")
    office.store("02", paid="2026-03-25", on="2026-04-02")

    assert (requests(), balance()) == ([], 0)
