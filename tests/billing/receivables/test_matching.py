"""The rules for which invoice money pays, on debts that are only in memory."""

from datetime import date, timedelta
from types import SimpleNamespace

from hypothesis import given
from hypothesis import strategies as st

from billing.models.payments import Allocation, Payment
from billing.receivables._matching import Debt, Money, match

FIRST = date(2026, 3, 1)


def debt(yen, due, contract, statement=None):
    """`due` is in days from the first. Give debts from the oldest."""
    invoice = SimpleNamespace(pk=object(), contract_id=contract, start_date=FIRST, end_date=FIRST, total=yen)
    invoice.due_date = FIRST + timedelta(due)
    return Debt(yen, Allocation.Kind.PAID, invoice, statement_id=statement, is_waived=True)


def pay(debts, yen, on=0, names=None, method="bank_transfer"):
    """Returns what is left of each debt."""
    money = Money(yen, FIRST + timedelta(on), Payment(amount=yen, method=method), names=names and names.key)
    match([money], debts, [])
    return [each.left for each in debts]


def test_named_money_pays_its_invoice_though_it_fits_another_and_its_surplus_goes_to_the_earliest_due():
    debts = [debt(900, 30, "a"), debt(500, 10, "b"), debt(700, 40, "c")]

    assert pay(debts, 900, names=debts[2]) == [900, 300, 0]


def test_other_money_pays_the_invoice_the_statement_or_the_day_whose_sum_it_is():
    def debts():
        return [debt(100, 5, "a"), debt(210, 10, "b", 1), debt(320, 20, "c", 1), debt(440, 20, "d")]

    assert pay(debts(), 440) == [100, 210, 320, 0]
    assert pay(debts(), 530) == [100, 0, 0, 440]
    assert pay(debts(), 760) == [100, 210, 0, 0]
    assert pay(debts(), 441) == [0, 0, 189, 440]


def test_of_equal_sums_it_pays_the_one_due_first_and_then_the_oldest():
    assert pay([debt(500, 30, "a"), debt(500, 10, "b")], 500) == [500, 0]
    assert pay([debt(500, 10, "a"), debt(500, 10, "b")], 500) == [0, 500]
    assert pay([debt(500, 30, "a"), debt(200, 10, "b"), debt(300, 10, "c")], 500) == [500, 0, 0]


def test_within_a_contract_the_oldest_comes_first_unless_that_makes_a_full_payment_late():
    def debts():
        return [debt(900, 30, "a"), debt(500, 10, "a"), debt(300, 20, "b")]

    assert pay(debts(), 400) == [800, 500, 0]
    assert pay(debts(), 250) == [650, 500, 300]
    assert pay(debts(), 510) == [890, 0, 300]
    assert pay(debts(), 510, on=40) == [390, 500, 300]


def test_a_deposit_pays_arrears_whatever_its_amount_fits():
    assert pay([debt(400, 30, "a"), debt(500, 10, "a")], 400, on=20, method="deposit") == [400, 100]


BILLS = st.lists(
    st.tuples(st.integers(1, 6).map(lambda n: n * 100), st.integers(0, 5), st.sampled_from("abc")), max_size=6
)


@given(BILLS, st.booleans())
def test_whoever_pays_each_bill_on_its_due_date_is_never_late(bills, pays_a_day_at_once):
    debts = [debt(*bill) for bill in bills]

    for today in range(6):
        due = [yen for yen, day, _ in bills if day == today]
        for yen in [sum(due)] if pays_a_day_at_once and due else due:
            pay(debts, yen, on=today)

        assert [each.left for each in debts if each.due_date <= FIRST + timedelta(today)] == [0] * sum(
            day <= today for _, day, _ in bills
        )


def test_the_printed_total_pays_a_bill_that_credit_has_reduced_before_an_equal_later_one():
    debts = [debt(5_000, 0, "a"), debt(5_000, 30, "a")]
    debts[0].left -= 52

    assert pay(debts, 5_000) == [0, 4_948]
