"""How a customer is reached: their phone and postal address, now and after a move."""

import uuid
from datetime import date

from django.db import transaction

from contracts._places import keep_places
from contracts.lifecycle.history import _latest
from contracts.models import Contract, Customer, Notice
from contracts.models.lifecycle import ForwardingAddress
from core import locks
from core.locks import Lock


@transaction.atomic
def change_details(customer: Customer, *, kana: str, phone: str, postal_code: str, address: str) -> None:
    customer = _locked(customer.pk)
    customer.kana, customer.phone = kana, phone
    _readdress(customer, postal_code, address)


def forward_due_addresses(*, on: date, contract: Contract | None = None) -> None:
    """Makes forwarding addresses the customers' postal addresses, for contracts that have ended by `on`.

    With `contract`, it looks at only that one.
    """
    due = ForwardingAddress.objects.filter(contract__end_date__lte=on).select_related("contract")
    if contract:
        due = due.filter(contract=contract)
    for forwarding in due.order_by("contract__end_date", "pk"):
        # A change of name ends the contract, but nobody moves until its successor's ends.
        if (_latest(forwarding.contract).end_date or date.max) > on:
            continue
        with transaction.atomic():
            customer = _locked(forwarding.contract.customer_id)
            # It may have been withdrawn or applied meanwhile.
            if ForwardingAddress.objects.filter(pk=forwarding.pk).delete()[0]:
                _readdress(customer, forwarding.postal_code, forwarding.address)


def _locked(customer_id: int) -> Customer:
    locks.take(Lock.CONTRACTS)
    return Customer.objects.select_for_update(no_key=True).get(pk=customer_id)


def _readdress(customer: Customer, postal_code: str, address: str) -> None:
    if address != customer.address:
        keep_places([customer.pk])
    customer.postal_code, customer.address = postal_code, address
    customer.save()
    context = {name: getattr(customer, name) for name in ("kana", "phone", "postal_code", "address")}
    Notice.objects.create(
        customer=customer, kind="details_changed", reference=uuid.uuid4().hex, context=context
    )
