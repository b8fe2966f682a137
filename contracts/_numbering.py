"""Numbers new customers."""

import secrets

from contracts.models import Customer


def free_number() -> str:
    """Returns an unused customer number: W and ten digits, which are also the payer code.

    The digits start with 9, to stay clear of numbers counted from 1, which a contracts file may yet bring.
    """
    while Customer.objects.filter(number=(number := f"W9{secrets.randbelow(10**9):09}")).exists():
        pass
    return number
