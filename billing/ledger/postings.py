"""What each event posts."""

from typing import NamedTuple

from billing.models import Account
from core.money import tax_in

INVOICE = "invoice"


class Transfer(NamedTuple):
    debit: str
    credit: str
    amount: int


def for_invoice(*, total: int, tax: int, levy: int) -> list[Transfer]:
    """The customer owes the total, of which sales and the levy are booked without their tax."""
    net_levy = levy - tax_in(levy)
    credits = {Account.SALES: total - tax - net_levy, Account.LEVY: net_levy, Account.TAX: tax}
    return [
        Transfer(Account.RECEIVABLE, account, yen) if yen > 0 else Transfer(account, Account.RECEIVABLE, -yen)
        for account, yen in credits.items()
        if yen
    ]
