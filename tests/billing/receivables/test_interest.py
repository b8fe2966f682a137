import pytest

from billing.models import Account
from billing.receivables import operations, write_offs
from contracts.models import OneOffCharge
from tests.support import files, quotes, steps
from tests.support.payments import booked, checked, day, interest_charges, march, pay, standing

# 741 + 120 × 17.46 + 180 × 23.06 + 72 × 26.06 + 372 = 9,235.32, and a levy of 1,488: 10,723, due on 31 March.
# The base is 10,723 − 1,488 − (974 − 135) = 8,396.
KYUSHU = {"plan": "kyushu-tiered", "supply_point": files.KYUSHU_POINT}


@pytest.mark.parametrize(
    ("cells", "paid", "yen"),
    [
        ({}, "2026-04-13", 0),  # The tenth day of grace.
        ({}, "2026-04-14", 28),  # 9,600 × 11 × 0.000274 = 28.93
        (KYUSHU, "2026-04-01", 2),  # 8,396 × 10% × 1 ÷ 365 = 2.30
        (KYUSHU, "2027-01-04", 641),  # 8,396 × 10% × 279 ÷ 365 = 641.78
    ],
)
def test_a_full_payment_bears_the_interest_that_a_quote_gives(retailer, cells, paid, yen):
    invoice = steps.billed_customer(**cells)

    pay(invoice, invoice.total, paid)

    quoted = quotes.priced(
        files.contract_row(**cells)["plan"],
        {"amperes": 30},
        372,
        start="2026-01-10",
        end="2026-02-10",
        prices={"fuel_unit": "1", "levy": "4"},
        payment={"paid_on": paid},
    )
    assert sum(interest_charges()) == quoted["late_interest"] == yen


def test_each_part_bears_interest_for_its_own_days(february):
    pay(february, 6_024, "2026-04-03")
    pay(february, 3_012, "2026-05-03")  # 9,600 × 1/4 × 30 × 0.000274 = 19.73
    pay(february, 3_012, "2026-06-02")  # 9,600 × 1/4 × 60 × 0.000274 = 39.46

    assert interest_charges() == [19, 39]
    assert OneOffCharge.objects.get(amount=19).note_en.endswith("¥9,600 × 3,012/12,048 × 0.0274% × 30 days")


def test_interest_goes_untaxed_on_the_next_invoice_and_bears_no_interest(february):
    pay(february, 12_048, "2026-04-14")

    later = march(on="2026-04-15")
    pay(later, 10_866, "2026-08-15")

    assert (later.total, later.tax, booked(Account.INTEREST)) == (10_838 + 28, 985, -28)
    # 9,494 − 863 = 8,631, × 100 days from 7 May × 0.000274 = 236.49. With the 28 yen it would be 237.
    assert interest_charges() == [28, 236]


def test_a_reversal_takes_interest_back_and_the_real_payment_bears_its_own(february):
    payment = pay(february, 12_048, "2026-04-14")

    checked(operations.reverse_payment(payment, reason="Recalled", on=day("2026-04-20")))
    assert standing(february, "2026-04-20") == ("overdue", 12_048)
    pay(february, 12_048, "2026-05-03")  # 9,600 × 30 × 0.000274 = 78.91

    assert interest_charges() == [28, -28, 78]


def test_a_waiver_takes_interest_back_once_and_stops_more(february):
    payment = pay(february, 3_012, "2026-05-03")

    for _ in range(2):
        checked(write_offs.waive_interest(february, reason="Our letter was lost", on=day("2026-05-04")))
    operations.reverse_payment(payment, reason="Recalled", on=day("2026-05-05"))
    pay(february, 12_048, "2026-06-02")

    assert interest_charges() == [19, -19]


@pytest.mark.parametrize(("cells", "method"), [({}, "direct_debit"), ({}, "card"), (KYUSHU, "card")])
def test_the_retailers_own_delay_bears_none_under_any_terms(retailer, cells, method):
    invoice = steps.billed_customer(**cells)

    pay(invoice, invoice.total, "2026-05-03", method=method, is_retailers_delay=True)

    assert interest_charges() == []
