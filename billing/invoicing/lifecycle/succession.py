"""A change of name, with the demand and the charges that the successor inherits."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import F

from billing.invoicing.drafting.events import billed_demands, demand_history
from billing.models.billing_together import CombinedSite
from billing.models.debits import Mandate
from billing.receivables.locks import lock_customers
from contracts.charges import cancellable
from contracts.lifecycle._taking_back import withdraw_name_change
from contracts.lifecycle.succession import hand_over
from contracts.models import Contract, Customer, InheritedDemand, OneOffCharge
from contracts.operations import check_may_change_hands
from contracts.supply.guards import locked
from contracts.supply.queries import SupplyRecords
from core import locks
from core.locks import Lock
from core.models import User


@transaction.atomic
def change_name(
    contract: Contract, *, to: Customer, payment_method: str, reason: str, on: date, by: User | None
) -> Contract:
    """Hands the contract and its unbilled charges to another customer. Returns the successor's contract."""
    locks.take(Lock.CONTRACTS)
    former = locked(contract.pk)
    if former.invoiced_until is None:
        check_may_change_hands(former)
    demands = _demands_of(former)
    successor = hand_over(
        former, to=to, payment_method=payment_method, demands_kw=demands, reason=reason, on=on, by=by
    )
    waiting = cancellable(former).filter(billed__isnull=True)
    OneOffCharge.objects.filter(pk__in=waiting.values("pk")).update(contract=successor)
    return successor


@transaction.atomic
def _withdraw_name_change(contract: Contract, *, on: date, by: User | None) -> Contract:
    """Withdraws a change of name. A half that stays apart is paid and billed as the former half was."""
    restored = withdraw_name_change(contract, on=on, by=by)
    former = restored.predecessor
    if restored.pk == contract.pk and former and former.customer_id == restored.customer_id:
        lock_customers([restored.customer_id])
        Mandate.objects.filter(contract=former, end_date=None).update(contract=restored)
        CombinedSite.objects.filter(contract=restored).delete()
        if site := CombinedSite.objects.filter(contract=former).first():
            CombinedSite.objects.create(
                contract=restored, is_on_statement=site.is_on_statement, is_with_gas=site.is_with_gas
            )
    return restored


def refresh_inherited_demands(contract_ids: Collection[int]) -> None:
    """Updates the demand history that these contracts inherited in a change of name.

    The former name's readings can be corrected after the change. The caller holds the locks. A history that
    staff have changed is theirs, and stays as it is.
    """
    untouched = InheritedDemand.objects.filter(
        contract__in=contract_ids, demands_kw=F("contract__previous_demand_kw")
    )
    for inherited in untouched.select_related("contract__predecessor").order_by("pk"):
        assert inherited.contract.predecessor
        if (demands := _demands_of(inherited.contract.predecessor)) != inherited.demands_kw:
            Contract.objects.filter(pk=inherited.pk).update(previous_demand_kw=demands)
            InheritedDemand.objects.filter(pk=inherited.pk).update(demands_kw=demands)


def _demands_of(former: Contract) -> list[Decimal]:
    billed = billed_demands([former.pk], most=None)[former.pk]
    return list(demand_history(former, billed, SupplyRecords([former.pk])))
