"""Gas and agreed usage in the bill run. Alone, the default contract's February bill is due on 3 April."""

from decimal import Decimal

import pytest
from django.urls import reverse
from django.utils import translation

from billing.invoicing.estimates.methods import Method
from billing.invoicing.invoices import display
from billing.invoicing.runs.queries import open_holds
from billing.invoicing.statements.gas import record_gas_reading
from core.messages import Message, Refusal
from core.models import User
from tests.support import steps
from tests.support.admin import signed_in
from tests.support.estimates import agree, kyushu
from tests.support.files import point
from tests.support.statements import bill, day, with_gas

pytestmark = pytest.mark.usefixtures("retailer")
NO_YEN = {"amount": 0, "on": day("2026-03-12")}


def note(invoice):
    with translation.override("en"):
        return display.due_note(invoice)


def test_a_bill_with_gas_waits_for_the_gas_reading_day_and_counts_from_it():
    contract = with_gas()
    assert bill("2026-02-12") == []
    assert "Enter the gas reading day" in str(Message.from_json(open_holds().get().cause))

    signed_in(User.objects.create_superuser("boss@example.com")).post(
        reverse("admin:billing_combinedbilling_enter_gas", args=[contract.customer_id]),
        {"contract": contract.pk, "bill_month": "2026-02", "reading_date": "2026-03-12", "amount": "0"},
    )
    (invoice,) = bill("2026-03-12")

    # 12 March + 30 days is Saturday 11 April.
    assert (invoice.total, invoice.due_date) == (12_048, day("2026-04-13"))
    assert "the gas reading on 12 Mar 2026" in note(invoice)
    with pytest.raises(Refusal, match="already issued"):
        record_gas_reading(contract, bill_month=day("2026-02-01"), reading_date=day("2026-03-13"), **NO_YEN)
    with pytest.raises(Refusal, match="two months after"):
        record_gas_reading(contract, bill_month=day("2026-03-01"), reading_date=day("2027-04-13"), **NO_YEN)


def test_the_end_of_the_gas_contract_is_counted_from_once():
    contract = with_gas()
    record_gas_reading(
        contract, bill_month=day("2026-02-01"), reading_date=day("2026-02-24"), is_last=True, **NO_YEN
    )
    steps.deliver("2026-03-10", point("2026-02-10", "2026-03-10"))

    # 24 February + 30 days; then 3 April + 30 days, moved past Golden Week.
    assert [each.due_date for each in bill("2026-03-12")] == [day("2026-03-26"), day("2026-05-07")]


def test_a_move_out_ends_the_wait_for_gas_and_both_bills_count_from_it():
    with_gas(end="2026-02-24")
    steps.deliver("2026-02-24", point("2026-02-10", "2026-02-24"))

    assert [each.due_date for each in bill("2026-02-25")] == [day("2026-03-26")] * 2


def test_an_estimate_counts_from_the_month_that_it_was_agreed_in():
    kyushu()

    invoice = agree(Method.AGREED, "2026-03-09", kwh=Decimal(372))

    # The last day of the month after March. From the reading day it would be 31 March.
    assert invoice.due_date == day("2026-04-30")
    assert "9 Mar 2026, when the usage was agreed" in note(invoice)
