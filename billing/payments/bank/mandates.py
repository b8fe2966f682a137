"""Registering and ending mandates. A debit that is already in a request goes ahead as it was made."""

from datetime import date

from django.db import transaction
from django.db.models import Value
from django.db.models.functions import Greatest
from django.views.decorators.debug import sensitive_variables

from billing.models.debits import Mandate
from billing.payments.bank import accounts
from billing.payments.bank.accounts import AccountDetails
from billing.payments.locks import lock_customers
from core.encryption import encrypt
from core.models import User


@transaction.atomic
@sensitive_variables()
def register_mandate(
    customer_id: int, details: AccountDetails, *, on: date, by: User | None = None
) -> Mandate:
    """Takes the place of the customer's present one."""
    mandate = Mandate(customer_id=customer_id, start_date=on, created_by=by)
    accounts.fill(mandate, details)
    number = accounts.number_of(details)
    mandate.encrypted_number, mandate.last_digits = encrypt(number.encode()), number[-3:]
    lock_customers([customer_id])
    _end(on, customer=customer_id)
    mandate.save()
    return mandate


@transaction.atomic
def end_mandate(mandate: Mandate, *, on: date) -> None:
    lock_customers([mandate.customer_id])
    _end(on, pk=mandate.pk)


def _end(on: date, **which: int) -> None:
    Mandate.objects.filter(end_date=None, **which).update(end_date=Greatest("start_date", Value(on)))
