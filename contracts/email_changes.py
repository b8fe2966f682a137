"""Safeguards for staff changing a customer's email address, which hands over the customer's sign-in."""

import uuid

from contracts.models import Customer, Notice
from core.messages import Refusal, msg
from core.models import User


def check_new_address(customer: Customer) -> None:
    """Refuses to change a customer's email to the address of a staff sign-in.

    Call it with the edited customer, before saving.
    """
    is_staffs = User.objects.filter(email=customer.email.lower(), is_staff=True).exists()
    if is_staffs and _former_address(customer) is not None:
        raise Refusal(msg("This address is a staff sign-in. Give the customer an address of their own."))


def tell_former_address(customer: Customer) -> None:
    """Queues a notice to the customer's former email address, if the address is being changed.

    Call it with the edited customer before saving, in the same transaction.
    """
    if former := _former_address(customer):
        reference = f"{customer.number}/{uuid.uuid4().hex[:8]}"
        Notice.objects.create(
            customer=customer, kind="email_changed", reference=reference, context={"to": former}
        )


def _former_address(customer: Customer) -> str | None:
    """Returns the stored email address if it is being changed, and otherwise None."""
    stored = Customer.objects.filter(pk=customer.pk).exclude(email__iexact=customer.email)
    return stored.values_list("email", flat=True).first()
