"""February is corrected to 0.30 kWh a half hour, or to 0.20.

446 kWh: 963.42 + 2,544 + 4,620.60 + 146 × 28.62 + 446 = 12,752.54, and a levy of 1,784: 14,536 yen.
298 kWh: 963.42 + 2,544 + 178 × 25.67 + 298 = 8,374.68, and a levy of 1,192: 9,566 yen.
"""

from billing.models import Account
from billing.receivables import queries, write_offs
from tests.support.payments import booked, day, interest_charges, march, pay, rebill_february, standing


def test_money_follows_a_cancelled_invoice_to_its_replacement_and_no_other_reopens(february):
    later = march()
    payment = pay(february, 12_048, "2026-04-03")
    pay(later, 10_838, "2026-05-07")

    replacement = rebill_february("0.30", "2026-06-01")

    assert standing(february) == ("cancelled", 0)
    assert (standing(replacement), standing(later)) == (("part_paid", 14_536 - 12_048), ("paid", 0))
    assert queries.standing_allocations().get(invoice=replacement).payment == payment
    assert interest_charges() == []


def test_a_smaller_replacement_frees_money_and_the_cancelled_invoice_keeps_no_interest(february):
    later = march()
    pay(february, 12_048, "2026-04-14")

    replacement = rebill_february("0.20", "2026-04-20")

    assert (standing(replacement), standing(later)) == (("paid", 0), ("part_paid", 10_838 - (12_048 - 9_566)))
    # The replacement is due after the day that the money came.
    assert interest_charges() == [28, -28]


def test_cancelling_an_invoice_undoes_its_write_off(february):
    write_offs.write_off(february, reason="Gone away", on=day("2026-06-01"))
    pay(february, 1_000, "2026-06-02")

    replacement = rebill_february("0.20", "2026-06-03")

    assert standing(replacement) == ("part_paid", 8_566)
    assert (booked(Account.BAD_DEBT), booked(Account.RECOVERED)) == (0, 0)
