"""Reads what drafting needs to know of a batch's contracts, with one query for each kind."""

from collections.abc import Sequence
from datetime import date

from django.db.models import OuterRef, Subquery

from contracts.models import Agreement, Contract


def agreements_of(contracts: Sequence[Contract]) -> dict[int, list[Agreement]]:
    """Returns the agreements by contract id, in order of date.

    Prefetching would build a queryset for each contract.
    """
    found: dict[int, list[Agreement]] = {contract.pk: [] for contract in contracts}
    for agreement in Agreement.objects.filter(contract__among=list(found)):
        found[agreement.contract_id].append(agreement)
    return found


def former_move_outs(contracts: Sequence[Contract]) -> dict[int, date]:
    """Returns the day that the former tenant left, by contract id, for contracts with no bill yet."""
    earlier = Contract.objects.filter(
        supply_point=OuterRef("supply_point"), start_date__lt=OuterRef("start_date")
    )
    unbilled = Contract.objects.filter(pk__among=[c.pk for c in contracts if c.invoiced_until is None])
    found = unbilled.annotate(left=Subquery(earlier.order_by("-start_date").values("end_date")[:1]))
    return {pk: left for pk, left in found.values_list("pk", "left") if left}
