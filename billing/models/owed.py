"""An index of who owes and what is open, so that finding them reads no paid history.

Only triggers write it, so no operation can forget to. It finds and orders records; an amount that is shown
or charged still comes from the allocations and the ledger.
"""

from typing import Any

import pgtrigger
from django.db import models
from django.db.models import Q


class OpenInvoice(models.Model):
    """An invoice in force that has something outstanding."""

    # A foreign key would cost a bill run a lookup for each invoice, and invoices are never deleted.
    invoice = models.OneToOneField(
        "billing.Invoice", models.DO_NOTHING, primary_key=True, db_constraint=False, related_name="open"
    )
    due_date = models.DateField()
    is_part_paid = models.BooleanField()

    class Meta:
        default_permissions = ()
        indexes = [
            models.Index(name="open_by_due_date", fields=["due_date", "invoice"]),
            models.Index(name="open_and_part_paid", fields=["invoice"], condition=Q(is_part_paid=True)),
        ]

    def __str__(self) -> str:
        return f"{self.invoice_id} {self.due_date}"


def opens_invoices() -> pgtrigger.Trigger:
    return _after_adding(
        "opens_invoices",
        """
        INSERT INTO billing_openinvoice (invoice_id, due_date, is_part_paid)
        SELECT id, due_date, false FROM added WHERE total > 0;
        """,
    )


def reviews_open_invoices() -> pgtrigger.Trigger:
    """Returns a trigger that updates `OpenInvoice` for rows that change what is outstanding on an invoice.

    It takes the customers' locks first, so it sees whatever a transaction beside it did to those invoices.
    """
    return _after_adding(
        "reviews_open_invoices",
        """
        ids := ARRAY(SELECT invoice_id FROM added);
        INSERT INTO billing_accountlock (id)
        SELECT DISTINCT customer_id FROM billing_invoice WHERE id = ANY(ids) ORDER BY 1
        ON CONFLICT (id) DO UPDATE SET id = EXCLUDED.id WHERE false;
        DELETE FROM billing_openinvoice WHERE invoice_id = ANY(ids);
        INSERT INTO billing_openinvoice (invoice_id, due_date, is_part_paid)
        SELECT i.id, i.due_date, paid > 0 FROM billing_invoice i, LATERAL (
            SELECT COALESCE(SUM(amount) FILTER (WHERE kind <> 'recovered'), 0) AS settled,
                COALESCE(SUM(amount) FILTER (WHERE kind <> 'written_off'), 0) AS paid
            FROM billing_allocation WHERE invoice_id = i.id
        ) sums
        WHERE i.id = ANY(ids) AND i.total > settled
            AND NOT EXISTS (SELECT FROM billing_cancellation WHERE invoice_id = i.id);
        """,
        declare=[("ids", "bigint[]")],
    )


def keeps_balances() -> pgtrigger.Trigger:
    """Returns a trigger that adds new ledger entries to their customers' balances.

    The balance is on the customer's lock row, so there is no second lock to take in the wrong order.
    """
    return _after_adding(
        "keeps_balances",
        """
        INSERT INTO billing_accountlock AS account (id, balance)
        SELECT customer_id, SUM(CASE debit WHEN 'receivable' THEN amount ELSE -amount END) FROM added
        WHERE customer_id IS NOT NULL AND 'receivable' IN (debit, credit) GROUP BY 1 ORDER BY 1
        ON CONFLICT (id) DO UPDATE SET balance = account.balance + EXCLUDED.balance;
        """,
    )


def _after_adding(name: str, sql: str, declare: list[tuple[str, str]] | None = None) -> pgtrigger.Trigger:
    """Returns a trigger that runs `sql` once after each INSERT statement, with the new rows as `added`."""
    referencing: Any = pgtrigger.Referencing  # It has no types.
    return pgtrigger.Trigger(
        name=name,
        level=pgtrigger.Statement,
        when=pgtrigger.After,
        operation=pgtrigger.Insert,
        referencing=referencing(new="added"),
        declare=declare,
        func=f"{sql} RETURN NULL;",
    )
