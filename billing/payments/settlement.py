from collections.abc import Collection
from datetime import date


def settle(customer_ids: Collection[int], *, on: date) -> None:
    """Applies each customer's money to what they owe, after an invoice is issued or cancelled."""
