"""A change of name, with the demand and the charges that the successor inherits."""

from datetime import date

from django.db import transaction

from billing.models import Invoice
from billing.runs.events import BilledDemand, demand_history
from contracts.charges import cancellable
from contracts.life.succession import hand_over
from contracts.models import Contract, Customer, OneOffCharge
from contracts.supply.guards import locked
from contracts.supply.queries import SupplyRecords
from core import db
from core.models import User


@transaction.atomic
def change_name(
    contract: Contract, *, to: Customer, payment_method: str, reason: str, on: date, by: User | None
) -> Contract:
    """Returns the successor's contract."""
    db.lock("contracts")
    former = locked(contract.pk)
    bills = Invoice.objects.in_force().with_days().filter(contract=former).order_by("start_date")
    billed = [
        BilledDemand(*row) for row in bills.values_list("start_date", "end_date", "max_demand_kw", "size")
    ]
    demands = list(demand_history(former, billed, SupplyRecords([former.pk])))
    successor = hand_over(
        former, to=to, payment_method=payment_method, demands_kw=demands, reason=reason, on=on, by=by
    )
    waiting = cancellable(former).filter(billed__isnull=True)
    OneOffCharge.objects.filter(pk__in=waiting.values("pk")).update(contract=successor)
    return successor
