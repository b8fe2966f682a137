from contracts.models import Customer
from core.models import User


def choose_language(*, user: User, language: str) -> None:
    """Mail to all of this sign-in's customers is written in it from now on."""
    Customer.objects.filter(user=user).exclude(language=language).update(language=language)
