from datetime import date

import pytest

from billing.rating import Due, allow_time_to_pay
from tests.support.quotes import priced, refused


def due(plan, start, end, *, supply=None, **payment):
    return priced(plan, {"amperes": 30}, 100, start=start, end=end, supply=supply, payment=payment)[
        "due_date"
    ]


@pytest.mark.parametrize(
    ("start", "end", "received", "expected"),
    [
        # The 3rd business day of July is Friday the 3rd; 30 days on is Sunday 2 August.
        ("2026-05-10", "2026-06-10", "2026-06-12", "2026-08-03"),
        # Readings that arrive after the billing day start the count.
        ("2026-05-10", "2026-06-10", "2026-07-07", "2026-08-06"),
        # 3 April + 30 days is in Golden Week, which ends with a substitute holiday on 6 May.
        ("2026-02-10", "2026-03-10", "2026-03-10", "2026-05-07"),
        # Monday 4 January 2027 is closed, so the 3rd business day is the 7th; 6 February is a Saturday.
        ("2026-11-10", "2026-12-10", "2026-12-10", "2027-02-08"),
    ],
)
def test_chubu_counts_thirty_days_from_the_billing_day(start, end, received, expected):
    assert due("chubu-home-1", start, end, readings_received=received) == expected


def test_a_final_chubu_bill_counts_from_the_move_out_and_skips_the_new_year():
    # 29 November + 30 days is 29 December; everything is closed until 4 January inclusive.
    final = {"supply": {"end": "2026-11-29"}, "readings_received": "2026-12-20"}
    assert due("chubu-home-1", "2026-11-10", "2026-12-10", **final) == "2027-01-05"


@pytest.mark.parametrize(
    ("method", "expected"),
    [("direct_debit", "2027-01-04"), ("card", "2026-12-30"), ("convenience_store", "2027-01-10")],
)
def test_kyushu_moves_the_due_date_by_payment_method(method, expected):
    # The next month's last day is 31 December; 10 January 2027 is a Sunday.
    assert due("kyushu-flat", "2026-10-10", "2026-11-10", method=method) == expected


def test_a_final_kyushu_bill_arises_in_the_move_outs_month_but_keeps_its_bill_month():
    result = priced("kyushu-flat", {"amperes": 30}, 100, supply={"end": "2026-05-25"})
    assert (result["bill_month"], result["due_date"]) == ("2026-06", "2026-06-30")


def test_kyushu_offers_no_bank_transfer():
    error = refused("kyushu-flat", {"amperes": 30}, 100, payment={"method": "bank_transfer"})
    assert "do not offer bank_transfer" in error


@pytest.mark.parametrize(
    ("paid_on", "interest"),
    [("2026-07-01", 0), ("2026-08-13", 0), ("2026-08-14", 22), ("2026-11-11", 202)],
)
def test_chubu_interest_has_ten_days_grace_and_then_runs_from_the_first(paid_on, interest):
    # Due 3 August. Less the levy the bill is 8,128, and less its tax 7,390: 2.02486 yen a day.
    prices = {"fuel_unit": 0, "levy": 4}
    result = priced("chubu-home-1", {"amperes": 30}, 300, prices=prices, payment={"paid_on": paid_on})
    assert result["late_interest"] == interest


@pytest.mark.parametrize(
    ("paid_on", "interest"), [("2026-07-31", 0), ("2026-08-01", 6), ("2027-07-31", 2245)]
)
def test_kyushu_interest_leaves_out_the_fee_the_levy_and_tax(paid_on, interest):
    # Due 31 July. X = 24,700 + 4,000. The base is 28,700 − 4,000 − (2,609 − 363) = 22,454, at 10% a year.
    contract, prices = {"amperes": 30, "paper_bill": True}, {"fuel_unit": 0, "levy": 4}
    result = priced("kyushu-flat", contract, 1000, prices=prices, payment={"paid_on": paid_on})
    assert result["late_interest"] == interest


def test_an_invoice_issued_late_still_leaves_ten_days_to_pay():
    by_terms = Due(date(2026, 4, 3), date(2026, 4, 3), "")

    assert allow_time_to_pay(by_terms, issue_date=date(2026, 3, 24), days=10) == by_terms
    # Ten days after 25 March is a Saturday.
    assert allow_time_to_pay(by_terms, issue_date=date(2026, 3, 25), days=10).date == date(2026, 4, 6)


@pytest.mark.parametrize(
    ("plan", "payment", "expected"),
    [
        # Agreed in July: August's 3rd business day is Wednesday the 5th; 30 days on is Friday 4 September.
        ("chubu-home-1", {"agreed_on": "2026-07-01"}, "2026-09-04"),
        # Agreed in the reading's own month, it is the usual day.
        ("chubu-home-1", {"agreed_on": "2026-06-30"}, "2026-08-03"),
        # The last day of the month after July is Monday 31 August; the 10th after that is 10 September.
        ("kyushu-tiered", {"agreed_on": "2026-07-01"}, "2026-08-31"),
        ("kyushu-tiered", {"agreed_on": "2026-07-01", "method": "convenience_store"}, "2026-09-10"),
        # 14 July + 30 days is Thursday 13 August, whenever the usage was agreed.
        ("chubu-home-1", {"gas": {"read_on": "2026-07-14"}}, "2026-08-13"),
        ("chubu-home-1", {"gas": {"read_on": "2026-07-14"}, "agreed_on": "2026-07-01"}, "2026-08-13"),
        # 12 July + 30 days is Mountain Day, 11 August.
        ("chubu-home-1", {"gas": {"read_on": "2026-07-12"}}, "2026-08-12"),
        # A contract ended on 22 June, before the bill: 30 days on is Wednesday 22 July.
        ("chubu-home-1", {"gas": {"read_on": "2026-07-14", "ended_on": "2026-06-22"}}, "2026-07-22"),
    ],
)
def test_agreed_usage_and_gas_move_the_day_that_is_counted_from(plan, payment, expected):
    assert due(plan, "2026-05-10", "2026-06-10", **payment) == expected


@pytest.mark.parametrize(
    ("plan", "payment", "expected"),
    [
        # 1 June + 30 days is Wednesday 1 July.
        ("chubu-home-1", {"gas": {"read_on": "2026-07-14"}}, "2026-07-01"),
        ("chubu-home-1", {"agreed_on": "2026-07-14"}, "2026-07-01"),
        # The month after June ends on Friday 31 July.
        ("kyushu-tiered", {"agreed_on": "2026-07-14"}, "2026-07-31"),
    ],
)
def test_a_final_bill_counts_from_the_move_out_despite_gas_or_an_agreement(plan, payment, expected):
    assert due(plan, "2026-05-10", "2026-06-10", supply={"end": "2026-06-01"}, **payment) == expected


@pytest.mark.parametrize(
    ("plan", "payment", "cause"),
    [
        ("chubu-power", {"gas": {"read_on": "2026-07-14"}}, "cannot be billed together with gas"),
        ("kyushu-tiered", {"gas": {"read_on": "2026-07-14"}}, "cannot be billed together with gas"),
        ("chubu-home-1", {"gas": {}}, "Give the gas reading day"),
        ("chubu-home-1", {"gas": {"read_on": "2026-06-09"}}, "is before the closing day"),
        ("chubu-home-1", {"agreed_on": "2026-06-09"}, "is before the closing day"),
        ("chubu-home-1", {"latest_due_on": "2026-09-01"}, "each site its own due date"),
    ],
)
def test_facts_of_payment_that_the_terms_do_not_allow_are_refused(plan, payment, cause):
    size = {"kw": 5} if plan == "chubu-power" else {"amperes": 30}

    assert cause in refused(plan, size, 100, payment=payment)
