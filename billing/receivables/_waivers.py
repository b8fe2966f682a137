"""Whether an invoice's late interest is waived today."""

from typing import Any

from django.db.models import Exists, OuterRef, Subquery
from django.db.models.functions import Coalesce

from billing.models._reversals import WaiverChange
from billing.models.payments import InterestWaiver


def is_waived(invoice: str = "pk") -> Any:
    """Returns a condition on invoices: its late interest is waived.

    For other records, `invoice` names the field that refers to the invoice.
    """
    changes = WaiverChange.objects.filter(waiver__invoice=OuterRef(invoice)).order_by("-pk")
    was_granted = Exists(InterestWaiver.objects.filter(invoice=OuterRef(invoice)))
    return Coalesce(Subquery(changes.values("is_waived")[:1]), was_granted)
