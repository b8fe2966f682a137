"""Each customer's balance, as CSV."""

from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet

from billing.models import Account
from billing.receivables.ledger.queries import customer_balance
from core.tables.writer import csv_lines


def as_csv(customers: QuerySet[Any]) -> Iterator[str]:
    yield from csv_lines([["customer_number", "balance", "name", "deposit"]])
    figures = customers.annotate(owed=customer_balance(), deposit=-customer_balance(Account.DEPOSITS))
    yield from csv_lines(
        figures.order_by("number").values_list("number", "owed", "name", "deposit").iterator()
    )
