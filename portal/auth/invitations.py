"""Inviting people to set their first password. An import invites nobody."""

from collections.abc import Iterable
from datetime import date, datetime

from django.contrib.auth.hashers import UNUSABLE_PASSWORD_PREFIX
from django.contrib.auth.models import Group
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from contracts.models import Application, Contract
from core import locks
from core.locks import Lock
from core.messages import Refusal, msg
from core.models import User
from portal.auth import events, links, passwords
from portal.auth.events import Kind
from portal.models.sign_ins import SignInEvent


def uninvited_customers(*, on: date) -> QuerySet[User]:
    """Returns the sign-ins with no password or invitation whose customer's contract has not ended."""
    running = Contract.objects.filter(customer__user=OuterRef("pk")).exclude(end_date__lte=on)
    return _uninvited().filter(Exists(running))


def uninvited_applicants(*, on: date) -> QuerySet[User]:
    accepted = Application.objects.filter(
        status__in=[Application.Status.ACCEPTED, Application.Status.STARTED]
    )
    return _uninvited().filter(pk__in=accepted.exclude(contract__end_date__lte=on).values("customer__user"))


def _uninvited() -> QuerySet[User]:
    invited = SignInEvent.objects.filter(user=OuterRef("pk"), kind=Kind.INVITED)
    customers = User.objects.filter(is_active=True, is_staff=False, is_superuser=False)
    return customers.filter(~Exists(invited), password__startswith=UNUSABLE_PASSWORD_PREFIX).order_by("pk")


@transaction.atomic
def invite_all(users: QuerySet[User], *, by: User | None, now: datetime) -> int:
    """Queues an invitation for each user, and returns how many.

    Pass one of the `uninvited_` queries. It is read under a lock, so that nobody is invited twice.
    """
    locks.take(Lock.INVITATIONS)
    invitations = [
        SignInEvent(
            user_id=pk, kind=Kind.INVITED, email=email, created_at=now, created_by=by, next_attempt_at=now
        )
        for pk, email in users.values_list("pk", "email")
    ]
    if SignInEvent.objects.bulk_create(invitations, batch_size=2000):
        events.log("invited", count=len(invitations), by=by.pk if by else None)
    return len(invitations)


@transaction.atomic
def invite(user: User, *, by: User | None, now: datetime) -> None:
    """Queues an invitation to set a first password. Any earlier invitation stops working."""
    if not user.is_active:
        raise Refusal(msg("This sign-in is switched off, so it cannot be invited."))
    if user.has_usable_password():
        raise Refusal(msg("This sign-in already has a password. Its owner can reset it on the sign-in page."))
    user.sign_in_events.filter(kind=Kind.INVITED).update(next_attempt_at=None)
    events.record(user, Kind.INVITED, by=by, now=now)


@transaction.atomic
def invite_staff(*, email: str, groups: Iterable[Group], by: User, now: datetime) -> User:
    if User.objects.filter(email=email.lower()).exists():
        raise Refusal(msg("This address already has a sign-in. Give it access on its own page instead."))
    user = User.objects.create_user(email, is_staff=True)
    user.groups.set(groups)
    invite(user, by=by, now=now)
    return user


def invitee(token: str) -> User | None:
    event = links.event_of(token, Kind.INVITED)
    return event.user if event and not event.user.has_usable_password() else None


@transaction.atomic
def accept(token: str, *, password: str, now: datetime) -> User | None:
    """Sets the invitee's first password and returns them, or returns None if the link no longer works."""
    event = links.claim(token, Kind.INVITED)
    if event is None or event.user.has_usable_password():
        return None
    passwords.set_password(event.user, password, now=now)
    return event.user
