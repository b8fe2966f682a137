"""The drafter takes each step for a whole batch, and a contract that fails in one drops out alone."""

from datetime import date

import pytest

from billing.invoicing.drafting.drafts import Drafter, for_billing
from contracts.models import Contract
from tests.support import files, steps
from tests.support.corrections import FEBRUARY, JANUARY

POINTS = [f"040000000000000000000{last}" for last in "123"]


@pytest.mark.parametrize(
    "step", ["_next_period", "_find_usage", "_gather_inputs", "_rate_inputs", "_finish_draft"]
)
def test_a_fault_in_a_second_period_keeps_the_first_and_stops_no_other_contract(retailer, monkeypatch, step):
    steps.add_contracts(*(files.contract_row(supply_point=number) for number in POINTS))
    steps.add_plain_prices()
    for days in (JANUARY, FEBRUARY):
        steps.deliver(days[1], *(files.point(*days, number=number) for number in POINTS))
    drafter = Drafter(list(for_billing(Contract.objects.all())), on=date(2026, 3, 12))
    sound, seen = getattr(drafter, step), []

    def faulty(contract, given):
        seen.append(contract)
        if contract is drafter.contracts[1] and seen.count(contract) == 2:
            raise ZeroDivisionError
        return sound(contract, given)

    monkeypatch.setattr(drafter, step, faulty)

    outcomes = list(drafter.outcomes())

    totals = [[draft.bill.total for draft in each.drafts] for each in outcomes]
    assert totals == [[12_048, 10_838], [12_048], [12_048, 10_838]]
    assert [each.held and each.held.reason for each in outcomes] == [None, "fault", None]
