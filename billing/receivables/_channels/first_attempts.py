"""An invoice that waits for the retailer's own debit day or card charge is not late."""

from django.db.models import Exists, OuterRef, Q

from billing.models.debits import Mandate
from billing.receivables._channels.cards import awaits_first_charge
from billing.receivables._channels.debits import awaits_first_debit


def awaits_first_attempt() -> Q:
    """A condition on invoices: it is not dunned meanwhile."""
    return awaits_first_debit() | Q(awaits_first_charge())


def waits_without_interest() -> Q:
    """A condition on invoices. An account that was registered only after the due date is no excuse."""
    in_time = Mandate.objects.filter(customer=OuterRef("customer"), start_date__lte=OuterRef("due_date"))
    return Q(awaits_first_debit(), Exists(in_time)) | Q(awaits_first_charge())
