import pytest
import time_machine

from billing.models import Account
from billing.models.payments import CustomerAccount, Deposit
from billing.receivables import deposits
from core.messages import Refusal
from portal.staff.base.markup import record_url
from tests.support import files, steps
from tests.support.admin import staff_with, submit, text_of
from tests.support.payments import booked, checked, day, interest_charges, pay, standing


def take(invoice, amount, *, monthly=400_000, source="d1", **more):
    given = {"amount": amount, "monthly_charge": monthly, "source": source, "on": day("2026-02-15")}
    return checked(deposits.take_deposit(invoice.contract, **given, **more))


def test_deposits_are_limited_to_three_months_charges_and_two_years(february):
    take(february, 20_000, monthly=10_000)

    with pytest.raises(Refusal, match="add up to 30,000 yen"):
        take(february, 10_001, monthly=10_000, source="d2")
    with pytest.raises(Refusal, match="by 2028-02-15"):
        take(february, 10_000, monthly=10_000, source="d2", return_date=day("2028-02-16"))
    assert (booked(Account.DEPOSITS), standing(february)) == (-20_000, ("unpaid", 12_048))


def test_terms_without_a_deposit_take_none(retailer):
    invoice = steps.billed_customer(plan="kyushu-tiered", supply_point=files.KYUSHU_POINT)

    with pytest.raises(Refusal, match="do not provide for a deposit"):
        take(invoice, 1_000)


def test_a_deposit_comes_back_with_compound_interest_when_its_term_ends(february):
    deposit = take(february, 30_000_000, monthly=10_000_000)
    pay(february, 12_048, "2026-04-03")
    assert [deposits.due_for_return(on=day(on)) for on in ("2028-02-14", "2028-02-15")] == [[], [deposit]]

    release = checked(deposits.return_deposit(deposit, on=day("2028-02-15")))

    # 30,000,000 × 1.00024² = 30,014,401.73; simple interest would be 14,400.
    assert (release.returned, booked(Account.DEPOSIT_INTEREST), booked(Account.DEPOSITS)) == (
        30_014_401,
        14_401,
        0,
    )
    with pytest.raises(Refusal, match="Nothing is left"):
        deposits.return_deposit(deposit, on=day("2028-02-16"))


def test_a_deposit_pays_only_arrears_and_the_rest_stays(february):
    deposit = take(february, 1_000_000)
    with pytest.raises(Refusal, match="no arrears"):
        deposits.use_deposit(deposit, on=day("2026-04-03"))

    checked(deposits.use_deposit(deposit, on=day("2026-04-29")))

    # 1,000,000 × 0.00024 × 73 ÷ 365 = 48. The invoice was 26 days late: 9,600 × 26 × 0.000274 = 68.39.
    assert deposits.held_deposits().get().held == 1_000_048 - 12_048
    assert (standing(february), interest_charges()) == (("paid", 0), [68])


@time_machine.travel("2026-04-10 03:00Z")
def test_staff_take_a_deposit_use_it_and_return_the_rest(february):
    clerk = staff_with("view_customeraccount", "view_deposit", "add_deposit", "add_depositrelease")
    form = record_url(CustomerAccount.objects.get(), "take_deposit")
    submit(clerk, form, amount="30000", monthly_charge="10000")

    used, returned = (submit(clerk, record_url(Deposit.objects.get(), step)) for step in ("use", "give_back"))

    assert "¥12,048 of the deposit was used" in text_of(used)
    assert "¥17,952 was recorded as returned" in text_of(checked(returned))
