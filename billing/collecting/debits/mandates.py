"""Registering and ending mandates. A debit in a downloaded request goes ahead as it was made."""

from datetime import date

from django.db import transaction
from django.db.models import Value
from django.db.models.functions import Greatest
from django.views.decorators.debug import sensitive_variables

from billing.collecting.bank import accounts
from billing.collecting.bank.accounts import AccountDetails
from billing.collecting.debits import _debit_ids
from billing.models.debits import Mandate
from billing.receivables.locks import lock_customers
from contracts.models import Contract
from core.messages import Refusal, msg
from core.models import User


@transaction.atomic
@sensitive_variables()
def register_mandate(
    customer_id: int,
    details: AccountDetails,
    *,
    on: date,
    by: User | None = None,
    contract_id: int | None = None,
    debit_id: str = "",
    was_debited_before: bool = False,
) -> Mandate:
    """Registers a mandate in place of the customer's present one, or with `contract_id`, the contract's.

    `debit_id` is the customer number that the bank already has; without it, one is chosen.
    `was_debited_before` says that another system has debited the account under that number.
    """
    if contract_id and not Contract.objects.filter(pk=contract_id, customer=customer_id).exists():
        raise Refusal(msg("That contract is another customer's."))
    mandate = Mandate(
        customer_id=customer_id,
        contract_id=contract_id,
        was_debited_before=was_debited_before,
        start_date=on,
        created_by=by,
    )
    accounts.fill_debited(mandate, details)
    lock_customers([customer_id])
    former = Mandate.objects.filter(customer=customer_id, contract=contract_id).order_by("pk").last()
    if debit_id:
        mandate.debit_id = _debit_ids.parse(debit_id)
        _debit_ids.check_free(mandate.debit_id, apart_from=former)
    else:
        mandate.debit_id = _debit_ids.default_for(mandate, former)
    if former:
        _end(former, on)
    mandate.save()
    return mandate


@transaction.atomic
def set_debit_id(mandate: Mandate, debit_id: str, *, was_debited_before: bool) -> None:
    """Records the number that the bank has. Requests that have been downloaded keep the one they sent."""
    lock_customers([mandate.customer_id])
    stored = Mandate.objects.filter(pk=mandate.pk, end_date=None)
    if not stored.exists():
        raise Refusal(msg("This mandate has ended."))
    debit_id = _debit_ids.parse(debit_id)
    _debit_ids.check_free(debit_id, apart_from=mandate)
    stored.update(debit_id=debit_id, shared_debit_id="", was_debited_before=was_debited_before)


@transaction.atomic
def end_mandate(mandate: Mandate, *, on: date) -> None:
    lock_customers([mandate.customer_id])
    _end(mandate, on)


def _end(mandate: Mandate, on: date) -> None:
    Mandate.objects.filter(pk=mandate.pk, end_date=None).update(end_date=Greatest("start_date", Value(on)))
