"""Saves the language that a sign-in has chosen."""

from contracts.models import Customer
from core.models import User


def choose_language(*, user: User, language: str) -> None:
    """Sets the language in which all of this sign-in's customers are mailed from now on."""
    Customer.objects.filter(user=user).exclude(language=language).update(language=language)


def _mail_language(user: User) -> str | None:
    """Returns the language of mail about the sign-in, or None if it has no customer."""
    return user.customers.order_by("number").values_list("language", flat=True).first()
