"""The token in a mailed link: an event's id, signed together with the state of its sign-in."""

from datetime import timedelta

from django.core import signing

from core.models import User
from portal.auth.events import Kind
from portal.models.sign_ins import SignInEvent

# The mails and pages state these in words.
_LIFETIMES = {Kind.INVITED: timedelta(days=3), Kind.EMAIL_REQUESTED: timedelta(hours=1)}


def token(event: SignInEvent) -> str:
    return _signer(event.user).sign(str(event.pk))


def event_of(token: str, kind: Kind) -> SignInEvent | None:
    """Returns a token's event, or None if the link is forged, expired, used or replaced by a later one."""
    number = token.partition(".")[0]
    if not (number.isascii() and number.isdecimal() and len(number) < 19):
        return None
    events = SignInEvent.objects.filter(kind=kind, user__is_active=True)
    event = events.select_related("user").filter(pk=int(number)).first()
    if event is None or events.filter(user=event.user, pk__gt=event.pk).exists():
        return None
    try:
        _signer(event.user).unsign(token, max_age=_LIFETIMES[kind])
    except signing.BadSignature:
        return None
    return event


def claim(token: str, kind: Kind) -> SignInEvent | None:
    """Locks the sign-in and returns `event_of`, so that only one of two racing requests uses the link."""
    if event := event_of(token, kind):
        User.objects.select_for_update().get(pk=event.user_id)
    return event and event_of(token, kind)


def _signer(user: User) -> signing.TimestampSigner:
    """Returns a signer salted with the user's session hash.

    Using a link changes the password or ends the sessions, which changes the hash and so voids the link.
    """
    return signing.TimestampSigner(salt=f"sign-in link {user.get_session_auth_hash()}", sep=".")
