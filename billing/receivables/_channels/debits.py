"""Which invoices wait for a direct debit."""

from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

from billing.models.collections import Collection
from billing.models.debits import BankSettings, Mandate
from billing.models.payments import Method
from billing.models.slips import Slip
from billing.receivables._channels.handovers import is_handed_over

MOST_YEN = 10**10 - 1
"""The most that a row of a debit request can hold."""


def serves(contract: Any) -> Q:
    """Returns a condition on mandates: it is for this contract, or for all of its customer's."""
    return Q(contract=None) | Q(contract=contract)


def has_mandate(contract: str = "contract") -> Exists:
    """Returns a condition on invoices, or with `"pk"` on contracts: a current mandate covers it."""
    own = Mandate.objects.filter(customer=OuterRef("customer"), end_date=None)
    return Exists(own.filter(serves(OuterRef(contract))))


def may_be_debited() -> Q:
    return Q(has_mandate(), ~is_handed_over(), ~Exists(Slip.objects.filter(invoice=OuterRef("pk"))))


def awaits_debit() -> Q:
    return Q(
        Exists(BankSettings.objects.exclude(consignor_code="")),
        may_be_debited(),
        total__lte=MOST_YEN,
        payment_method=Method.DIRECT_DEBIT,
        open__isnull=False,
    )


def attempts() -> QuerySet[Collection]:
    return Collection.objects.filter(invoice=OuterRef("pk")).exclude(outcome=Collection.Outcome.WITHDRAWN)


def awaits_first_debit() -> Q:
    """Returns a condition on invoices: it is open and in no request yet, and its first debit is to come.

    It stops being true once no debit can come: without a mandate or a consignor code, or with a slip.
    """
    return Q(awaits_debit(), ~Exists(attempts()))
