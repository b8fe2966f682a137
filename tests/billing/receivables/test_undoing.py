"""Each money record that staff enter is checked, listed, entered once and reversible."""

import pytest
import time_machine

from billing.accounting.reports.ageing import ageing
from billing.accounting.reports.journal import journal
from billing.collecting.refunds._reversing import reverse_refund
from billing.invoicing.statements import gas
from billing.models import Account
from billing.models.payments import (
    CustomerAccount,
    Deposit,
    GasPayout,
    InterestWaiver,
    Payment,
    Refund,
    Remittance,
    WriteOff,
)
from billing.receivables import deposits, operations, write_offs
from contracts.models import OneOffCharge
from core.messages import Refusal
from core.periods import Period
from core.roles import Role, install_roles
from portal.staff.base.markup import list_url, record_url
from tests.support import portal, statements, steps
from tests.support.admin import form_values, in_role, links_of, submit, text_of
from tests.support.payments import booked, checked, day, interest_charges, march, owed, pay, standing

TODAY = day("2026-05-03")


@pytest.fixture
def clerk(db):
    install_roles()
    with time_machine.travel("2026-05-03 03:00Z"):
        yield in_role(Role.BILLING)


def double_click(client, url, **changes):
    values = form_values(client, url) | changes
    assert [client.post(url, values).status_code for _ in range(2)] == [302, 302]
    checked()


def reverse(client, record, action="reverse"):
    """Through the list, as staff would find it."""
    assert record_url(record) in client.get(list_url(type(record))).text
    assert record_url(record, action) in client.get(record_url(record)).text
    double_click(client, record_url(record, action), reason="A slip")
    sheets = [ageing(TODAY), journal(Period(day("2026-01-01"), day("2026-06-01")))]
    assert [check for sheet in sheets for check in sheet.checks if check[1] != check[2]] == []


def test_a_remittance_cannot_exceed_what_was_held_and_can_be_reversed(february, clerk):
    url = f"{list_url(Payment)}remittance/"
    given = {"account": "agent", "amount": "12048", "fee": "132"}
    assert "Only 0 yen" in text_of(submit(clerk, url, **given | {"amount": "9000000"}))
    pay(february, 12_048, "2026-04-01", account=Account.AGENT)
    assert "Only 0 yen" in text_of(submit(clerk, url, **given, remitted_date="2016-04-15"))
    assert "Only 0 yen" in text_of(submit(clerk, url, **given | {"account": "card"}))

    double_click(clerk, url, **given)
    assert "Only 0 yen" in text_of(submit(clerk, url, **given, remitted_date="2026-04-15"))
    assert [booked(each) for each in (Account.AGENT, Account.BANK, Account.FEES)] == [0, 11_916, 132]
    reverse(clerk, Remittance.objects.get())

    assert [booked(each) for each in (Account.AGENT, Account.BANK, Account.FEES)] == [12_048, 0, 0]
    double_click(clerk, url, **given, remitted_date="2026-04-15")


@pytest.mark.parametrize(
    ("slip", "doubt"),
    [
        ({"paid_date": "2025-04-03"}, "more than a year ago"),
        ({"amount": "120480"}, "far more than this customer was ever asked for"),
        ({"amount": "100", "paid_date": "2026-03-01"}, "already has a payment of that amount"),
    ],
)
def test_a_payment_that_looks_like_a_slip_needs_confirming(february, clerk, slip, doubt):
    pay(february, 100, "2026-03-01")
    url = links_of(clerk.get(record_url(february)))["Record a payment"]

    page = text_of(submit(clerk, url, **slip))
    assert (doubt in page, "I have checked it" in page, Payment.objects.count()) == (True, True, 1)
    submit(clerk, url, **slip, is_checked="on")

    assert Payment.objects.count() == 2


def test_a_payment_dated_ten_years_back_is_refused_by_every_way_in(february, clerk):
    url = links_of(clerk.get(record_url(february)))["Record a payment"]

    assert "over 5 years ago" in text_of(submit(clerk, url, paid_date="2016-04-03", is_checked="on"))
    old = operations.Receipt(source="a", method="cash", amount=1, paid_date=day("2016-04-03"))
    with pytest.raises(Refusal, match="over 5 years ago"):
        operations.record_payment(old, on=TODAY)


def test_a_reversed_refund_is_credit_again_and_pays_what_is_open(february, clerk):
    pay(february, 15_048, "2026-03-01")
    double_click(clerk, record_url(CustomerAccount.objects.get(), "refund"))
    later = march()

    reverse(clerk, Refund.objects.get())

    assert (owed(later), booked(Account.BANK)) == ([7_838], 15_048)
    assert "Refund cancelled" in portal.text(portal.signed_in().get("/payments/"))


def test_a_refund_to_a_card_is_not_reversed_by_hand(february):
    pay(february, 15_048, "2026-03-01")
    refund = operations.refund(february.customer_id, amount=1, source="a", account=Account.CARD, on=TODAY)

    with pytest.raises(Refusal, match="card company"):
        reverse_refund(refund, reason="", on=TODAY)


def test_a_reversed_write_off_reopens_the_invoice_and_a_recovery_becomes_a_payment(february, clerk):
    double_click(clerk, links_of(clerk.get(record_url(february)))["Write off"], reason="Gone away")
    pay(february, 3_012, "2026-05-03")

    reverse(clerk, WriteOff.objects.get())

    assert standing(february, "2026-05-03") == ("overdue", 9_036)
    # 9,600 × 1/4 × 30 × 0.000274 = 19.73
    assert (booked(Account.BAD_DEBT), booked(Account.RECOVERED), interest_charges()) == (0, 0, [19])


def test_a_withdrawn_waiver_charges_the_interest_and_can_be_granted_again(february, clerk):
    pay(february, 3_012, "2026-05-03")
    write_offs.waive_interest(february, reason="The wrong invoice", on=TODAY)
    pay(february, 6_024, "2026-05-03")

    reverse(clerk, InterestWaiver.objects.get())
    assert interest_charges() == [19, -19, 19, 39]
    double_click(clerk, links_of(clerk.get(record_url(february)))["Waive late interest"], reason="Goodwill")

    assert sum(interest_charges()) == 0


def test_a_deposits_use_and_then_the_deposit_can_be_reversed(february, clerk):
    given = {"amount": 20_000, "monthly_charge": 10_000, "source": "a", "on": day("2026-03-01")}
    deposit = deposits.take_deposit(february.contract, **given)
    double_click(clerk, record_url(deposit, "use"))
    assert "Reverse that first" in text_of(submit(clerk, record_url(deposit, "reverse"), reason="A slip"))

    reverse(clerk, Deposit.objects.get(), "reverse_release")
    assert (owed(february), booked(Account.DEPOSITS), sum(interest_charges())) == ([12_048], -20_000, 0)
    reverse(clerk, deposit)

    assert (booked(Account.DEPOSITS), booked(Account.BANK), list(deposits.held_deposits())) == (0, 0, [])


def test_a_gas_payout_is_checked_for_its_day_and_can_be_reversed(retailer, clerk):
    month = {"bill_month": day("2026-02-01"), "reading_date": day("2026-02-12")}
    gas.record_gas_reading(statements.with_gas(), **month, amount=5_000, on=day("2026-02-12"))
    (invoice,) = steps.bill("2026-02-13")
    pay(invoice, 17_048, "2026-03-01")
    with pytest.raises(Refusal, match="No gas had been collected by 2016-03-02"):
        gas.pay_over_gas(amount=5_000, source="a", on=day("2016-03-02"))
    gas.pay_over_gas(amount=5_000, source="a", on=day("2026-03-02"))

    reverse(clerk, GasPayout.objects.get())

    assert gas.due_to_gas_company() == 5_000


def test_a_charge_sent_twice_is_added_once_and_the_form_opened_again_adds_another(february, clerk):
    url, given = record_url(february.contract, "charge"), {"label": "Fee", "amount": "500", "reason": "Asked"}

    double_click(clerk, url, **given)
    assert OneOffCharge.objects.count() == 1
    submit(clerk, url, **given)

    assert OneOffCharge.objects.count() == 2


def test_an_invoices_write_offs_are_reversed_from_the_last(february, clerk):
    paid, given = pay(february, 10_000, "2026-03-01"), {"reason": "Gone away", "on": TODAY}
    first = write_offs.write_off(february, **given)
    operations.reverse_payment(paid, **given)
    write_offs.write_off(february, **given)

    page = submit(clerk, record_url(WriteOff(pk=first.pk), "reverse"), reason="A slip")

    assert "has a later write-off" in text_of(page)
