"""Whether an invoice's late interest is waived today."""

from typing import Any

from django.db.models import Exists, OuterRef, Subquery
from django.db.models.functions import Coalesce

from billing.models._reversals import WaiverChange
from billing.models.payments import InterestWaiver


def is_waived(invoice: str = "pk") -> Any:
    """A condition on invoices, or on records whose field `invoice` refers to one."""
    changes = WaiverChange.objects.filter(waiver__invoice=OuterRef(invoice)).order_by("-pk")
    was_granted = Exists(InterestWaiver.objects.filter(invoice=OuterRef(invoice)))
    return Coalesce(Subquery(changes.values("is_waived")[:1]), was_granted)
