"""What a change of name carries over.

The successor's March bill is 67,200 kWh × (20 + 1 + 4) = 1,680,000 yen, and for each kW of contract power
1,800 × 0.9 + 400 = 2,020 yen. February's demand is 120 kW, or 140 once corrected; March's is 100.
"""

import dataclasses
from datetime import date
from importlib import import_module

import pytest

from billing.invoicing.corrections.operations import find_corrections
from billing.invoicing.lifecycle.succession import change_name
from billing.models.corrections import Recheck
from billing.receivables.deposits import take_deposit
from contracts.models import Contract, Customer, InheritedDemand
from contracts.operations import ContractDetails, correct_contract
from core.messages import Refusal
from tests.support import files, steps
from tests.support.lifecycle import TOKYO, month, newcomer, running
from tests.support.operations import execute

pytestmark = pytest.mark.usefixtures("retailer")


def rename(contract, on=date(2026, 2, 25), to=None):
    given = {"payment_method": "bank_transfer", "reason": "Merger", "on": on, "by": None}
    return change_name(contract, to=to or newcomer(), **given)


def correct_february(on):
    point = files.point("2026-01-10", "2026-02-10", number=TOKYO["supply_point"], kwh="70", JP06406=95)
    steps.deliver("2026-02-10", point, update=1, received=on)
    find_corrections(on=date.fromisoformat(on))


def test_a_successor_inherits_a_demand_that_was_corrected_but_not_reissued():
    former = running(**TOKYO)
    month(former, 2, kwh="60")
    correct_february("2026-02-20")

    march = month(rename(former), 3, kwh="50")

    assert (march.total, steps.breaches()) == (1_680_000 + 140 * 2_020, [])


def test_a_demand_that_is_corrected_after_the_change_corrects_the_successors_bill():
    former = running(**TOKYO)
    month(former, 2, kwh="60")
    march = month(rename(former), 3, kwh="50")
    # As after an upgrade, which finds what was inherited in the history.
    InheritedDemand.objects.all().delete()
    execute(import_module("contracts.migrations.0009_record_inherited_demands").RECORD)
    third = rename(march.contract, on=date(2026, 3, 15), to=former.customer)

    correct_february("2026-03-20")

    assert Contract.objects.get(pk=third.pk).previous_demand_kw == [140, 100]
    correction = march.corrections.get()
    assert (correction.old_total, correction.new_total) == (1_680_000 + 120 * 2_020, 1_680_000 + 140 * 2_020)
    assert steps.breaches() == []


def test_a_demand_that_staff_entered_survives_a_correction_in_the_former_name_and_a_recheck():
    former = running(**TOKYO)
    month(former, 2, kwh="60")
    second = rename(former)
    Contract.objects.filter(pk=second.pk).update(previous_demand_kw=[110])
    march = month(second, 3, kwh="50")
    third = rename(second, on=date(2026, 3, 15), to=former.customer)
    Contract.objects.filter(pk=third.pk).update(previous_demand_kw=[105, 100])

    Recheck.objects.create(contract=third, start_date=third.start_date)
    correct_february("2026-03-20")

    entered = Contract.objects.filter(predecessor__isnull=False).order_by("pk")
    assert [each.previous_demand_kw for each in entered] == [[110], [105, 100]]
    assert (march.total, march.corrections.count()) == (1_680_000 + 110 * 2_020, 0)


def test_a_deposit_does_not_pass_to_a_successor_with_a_contract_that_has_no_invoice():
    former = running(**TOKYO)
    take_deposit(former, amount=100_000, monthly_charge=100_000, source="deposit", on=date(2026, 1, 15))

    with pytest.raises(Refusal, match="after its first bill"):
        rename(former, on=date(2026, 1, 20))
    names = (field.name for field in dataclasses.fields(ContractDetails))
    agreement = former.agreements.get()
    as_stored = {name: getattr(former, name, None) or getattr(agreement, name, None) for name in names}
    corrected = ContractDetails(**as_stored | {"customer": Customer.objects.create(number="C9", name="見本")})
    with pytest.raises(Refusal, match="after its first bill"):
        correct_contract(former, corrected, seen_invoiced_until=None)

    assert steps.breaches() == []
