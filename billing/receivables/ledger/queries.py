"""Balances from the ledger, and a subquery for sums."""

from typing import Any

from django.db.models import BigIntegerField, Case, F, Func, OuterRef, Q, QuerySet, Subquery, Sum, When

from billing.models import Account, LedgerEntry


def balance(entries: QuerySet[LedgerEntry], account: Account = Account.RECEIVABLE) -> int:
    """Returns the account's debits less its credits.

    For a customer's entries and the default account, that is the yen that they owe.
    """
    sums = entries.aggregate(
        debits=Sum("amount", filter=Q(debit=account), default=0),
        credits=Sum("amount", filter=Q(credit=account), default=0),
    )
    return int(sums["debits"] - sums["credits"])


def sum_of(rows: QuerySet[Any], amount: Any = "amount") -> Subquery:
    """Returns a subquery for the sum over rows that refer to the outer query, or 0 where there are none."""
    total = Func(amount, template="COALESCE(SUM(%(expressions)s), 0)::bigint", output_field=BigIntegerField())
    return Subquery(rows.order_by().values(yen=total))


def customer_balance(account: Account = Account.RECEIVABLE) -> Any:
    """Returns an annotation of customers that gives each one's `balance`."""
    entries = LedgerEntry.objects.filter(Q(debit=account) | Q(credit=account), customer=OuterRef("pk"))
    return sum_of(entries, Case(When(debit=account, then=F("amount")), default=-F("amount")))
