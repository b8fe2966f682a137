from django.db.models import Q, QuerySet, Sum

from billing.models import Account, LedgerEntry


def balance(entries: QuerySet[LedgerEntry], account: Account = Account.RECEIVABLE) -> int:
    """Debits less credits. For a customer's entries and the default account, the yen that they owe."""
    sums = entries.aggregate(
        debits=Sum("amount", filter=Q(debit=account), default=0),
        credits=Sum("amount", filter=Q(credit=account), default=0),
    )
    return int(sums["debits"] - sums["credits"])
