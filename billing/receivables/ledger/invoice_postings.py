"""What an invoice and its cancellation post to the ledger."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from billing.models import Account, Invoice
from billing.models.invoices import gas_to_collect
from core._tax import USUAL_RATE, RateTotal, split_by_rate

INVOICE = "invoice"
CANCELLATION = "cancellation"
# The columns of an invoice that `for_invoice` takes.
POSTED_SUMS = (
    "total",
    "tax",
    "levy",
    "carried_levy",
    "untaxed",
    "late_interest",
    "gas",
    "tax_rate",
    "other_rates",
)


class Transfer(NamedTuple):
    debit: str
    credit: str
    amount: int


def for_invoice(
    *,
    total: int,
    tax: int,
    levy: int,
    carried_levy: int = 0,
    untaxed: int = 0,
    late_interest: int = 0,
    gas: int = 0,
    tax_rate: Decimal = USUAL_RATE,
    other_rates: Sequence[Sequence[Any]] = (),
) -> list[Transfer]:
    """Returns the ledger transfers for an invoice with these sums.

    The customer owes the total, of which sales and the levy are booked without their tax.
    """
    taxed = RateTotal(tax_rate, total - untaxed, tax, levy + carried_levy)
    net_levy = (
        sum(each.net_levy for each in split_by_rate(taxed, other_rates)) if other_rates else taxed.net_levy
    )
    awaited_gas = gas_to_collect(gas=gas, total=total)
    credits = {
        Account.SALES: total - untaxed - tax - net_levy,
        Account.LEVY: net_levy,
        Account.TAX: tax,
        Account.INTEREST: late_interest,
        Account.OTHER_INCOME: untaxed - late_interest - gas,
        Account.GAS_BILLED: awaited_gas,
        Account.GAS_COLLECTED: gas - awaited_gas,
    }
    return [
        Transfer(Account.RECEIVABLE, account, yen) if yen > 0 else Transfer(account, Account.RECEIVABLE, -yen)
        for account, yen in credits.items()
        if yen
    ]


def for_issued(invoice: Invoice) -> list[Transfer]:
    return for_invoice(**{name: getattr(invoice, name) for name in POSTED_SUMS})


def for_cancellation(invoice: Invoice) -> list[Transfer]:
    return [Transfer(credit, debit, amount) for debit, credit, amount in for_issued(invoice)]
