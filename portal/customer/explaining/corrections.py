"""What became of a bill after it was issued. A correction that staff have yet to decide is not shown."""

from dataclasses import dataclass

from billing.models import Invoice
from billing.models.corrections import Correction
from core.language import localize


@dataclass(frozen=True)
class Carried:
    correction: Correction
    reason: str
    # None until the next bill is issued.
    settled_on: Invoice | None


def carried_from(invoice: Invoice) -> list[Carried]:
    found = invoice.corrections.filter(state=Correction.State.CARRIED).select_related(
        "charge__billed__invoice"
    )
    return [
        Carried(
            each,
            " ".join(map(localize, each.causes)),
            each.charge.billed.invoice if each.charge and hasattr(each.charge, "billed") else None,
        )
        for each in found.order_by("pk")
    ]
