"""Finds a sign-in by its email address."""

from core.messages import Refusal, msg, quoted
from core.models import User


def sign_in_of(email: str) -> User:
    if user := User.objects.filter(email=email.strip().lower()).first():
        return user
    raise Refusal(msg("No sign-in has the address {email}.", email=quoted(email)))
