"""Moving a sign-in, with its customers, to an address whose mailbox its owner has proved."""

from datetime import datetime

from allauth.account.models import EmailAddress
from django.db import IntegrityError, transaction

from contracts.models import Customer
from contracts.operations import link_sign_ins
from core.messages import Refusal, msg
from core.models import User
from portal.auth import events, links, sessions
from portal.auth.events import Kind


def request_change(user: User, *, email: str, now: datetime) -> str | None:
    """Records the request, and returns the token to mail to the new address, or None if it is taken.

    Only that mailbox may be told which of the two it was.
    """
    token = links.token(events.record(user, Kind.EMAIL_REQUESTED, email=email.lower(), by=user, now=now))
    return None if User.objects.filter(email=email.lower()).exists() else token


def requested_address(user: User, token: str) -> str | None:
    """Returns the new address that the token confirms, or None.

    It works only for the sign-in that asked, or a stranger's click could give it the stranger's address.
    """
    event = links.event_of(token, Kind.EMAIL_REQUESTED)
    return event.email if event and event.user_id == user.pk else None


@transaction.atomic
def confirm(user: User, token: str, *, now: datetime) -> None:
    """Moves the sign-in and its customers to the token's address, and ends all of its sessions."""
    expired = Refusal(msg("This link has expired or has already been used."))
    event = links.claim(token, Kind.EMAIL_REQUESTED)
    if event is None or event.user_id != user.pk:
        raise expired
    try:
        User.objects.filter(pk=user.pk).update(email=event.email)
    except IntegrityError:
        raise expired from None
    former, user.email = user.email, event.email
    # allauth keeps a copy, with which the former address could still sign in and reset the password.
    EmailAddress.objects.filter(user=user).delete()
    customers = list(user.customers.select_for_update())
    for customer in customers:
        customer.email = user.email
    link_sign_ins(customers)
    Customer.objects.bulk_update(customers, ["email", "user"])
    sessions.end_all(user)
    events.record(user, Kind.EMAIL_CHANGED, email=former, by=user, now=now)
