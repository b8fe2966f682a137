"""Which invoices wait for the retailer's own debit day or card charge, and so are not late."""

from django.db.models import Exists, OuterRef, Q

from billing.models.debits import Mandate
from billing.receivables._channels.cards import awaits_first_charge
from billing.receivables._channels.debits import awaits_first_debit


def awaits_first_attempt() -> Q:
    """Returns a condition on invoices: its first debit or card charge is to come, so it is not dunned."""
    return awaits_first_debit() | Q(awaits_first_charge())


def waits_without_interest() -> Q:
    """Returns a condition on invoices: it bears no interest while it awaits its first debit or charge.

    A bank account that was registered only after the due date is no excuse.
    """
    in_time = Mandate.objects.filter(customer=OuterRef("customer"), start_date__lte=OuterRef("due_date"))
    return Q(awaits_first_debit(), Exists(in_time)) | Q(awaits_first_charge())
