from datetime import date

import pytest

from billing.invoicing.drafting.drafts import Drafter, for_billing
from billing.invoicing.runs.queries import candidate_ids
from contracts.models import Contract
from core.periods import Period
from tests.support.files import contract_row, point
from tests.support.steps import add_contracts, add_plain_prices, bill, deliver

pytestmark = pytest.mark.usefixtures("retailer")


def test_a_run_lists_a_contract_from_the_day_that_its_bill_falls_due():
    add_contracts(contract_row())
    add_plain_prices()
    deliver("2026-02-10", point("2026-01-10", "2026-02-10"))
    bill("2026-02-12")

    listed = [bool(list(candidate_ids(on=date(2026, 3, day)))) for day in (1, 9, 10)]

    assert listed == [False, False, True]


def test_a_run_lists_a_contract_on_an_announced_reading_day_before_the_nominal_one():
    add_contracts(contract_row())
    add_plain_prices()
    deliver("2026-02-10", point("2026-01-10", "2026-02-10", JP06446="20260306"))
    bill("2026-02-12")

    listed = [bool(list(candidate_ids(on=date(2026, 3, day)))) for day in (5, 6)]

    assert listed == [False, True]


def test_no_contract_that_is_due_is_left_off_the_list_whatever_its_reading_day():
    starts = Period(date(2026, 1, 25), date(2026, 2, 8)).dates()
    cases = [
        {"reading_day": day, "start": "2025-04-01" if taken_over else start, "billed_until": taken_over}
        for start in starts
        for day in (1, 4, 10, 18, 28, 31)
        for taken_over in (start, "")
    ]
    add_contracts(*(contract_row(supply_point=f"04{n:020}", **case) for n, case in enumerate(cases)))
    drafter = Drafter(list(for_billing(Contract.objects.all())), on=date(2026, 1, 1))
    closing = {c.pk: drafter.schedule(c, c.unbilled_from).closing_date() for c in drafter.contracts}

    for on in sorted(set(closing.values())):
        assert set(candidate_ids(on=on)) == {pk for pk, day in closing.items() if day <= on}
