"""What each customer owed at the end of a day, by how long it was overdue."""

from datetime import date

from django.db import connection
from django.utils.translation import gettext as _

from billing.accounting.reports.sheet import Check, Sheet
from billing.models import Account, LedgerEntry
from billing.receivables.ledger.queries import balance

# `owed` comes from invoices, payments, refunds and write-offs, and `booked` from the ledger.
# The ledger has a payment on the day it was paid, which may be before it was recorded and applied;
# so what it settled on being recorded counts from that day too.
_BY_CUSTOMER = """
WITH payment AS NOT MATERIALIZED (
    SELECT *, CASE WHEN assigned_from_id IS NULL THEN paid_date ELSE recorded_date END AS posted_date
    FROM billing_payment WHERE customer_id IS NOT NULL
), settled AS (
    SELECT a.invoice_id, SUM(a.amount)::bigint AS yen
    FROM billing_allocation a LEFT JOIN payment p ON p.id = a.payment_id
    WHERE a.kind IN ('paid', 'written_off')
        AND %(on)s >= CASE WHEN a.allocation_date = p.recorded_date THEN p.posted_date
            ELSE a.allocation_date END
    GROUP BY a.invoice_id
), item (customer_id, late, unpaid, owed, booked) AS (
    SELECT i.customer_id, %(on)s - i.due_date, GREATEST(i.total - COALESCE(s.yen, 0), 0), i.total, 0
    FROM billing_invoice i
        LEFT JOIN settled s ON s.invoice_id = i.id
        LEFT JOIN billing_cancellation c ON c.invoice_id = i.id AND c.cancelled_date <= %(on)s
    WHERE i.issue_date <= %(on)s AND c.invoice_id IS NULL
    UNION ALL
    SELECT customer_id, 0, 0, -amount, 0 FROM payment WHERE posted_date <= %(on)s
    UNION ALL
    SELECT p.customer_id, 0, 0, p.amount, 0
    FROM billing_reversal r JOIN payment p ON p.id = r.payment_id WHERE r.reversal_date <= %(on)s
    UNION ALL
    SELECT customer_id, 0, 0, amount, 0 FROM billing_refund WHERE refund_date <= %(on)s
    UNION ALL
    SELECT f.customer_id, 0, 0, -f.amount, 0
    FROM billing_recordreversal r JOIN billing_refund f ON f.id = r.refund_id WHERE r.reversal_date <= %(on)s
    UNION ALL
    SELECT customer_id, 0, 0, CASE kind WHEN 'recovered' THEN amount ELSE -amount END, 0
    FROM billing_allocation WHERE kind IN ('written_off', 'recovered') AND allocation_date <= %(on)s
    UNION ALL
    SELECT customer_id, 0, 0, 0, CASE debit WHEN 'receivable' THEN amount ELSE -amount END
    FROM billing_ledgerentry WHERE 'receivable' IN (debit, credit) AND entry_date <= %(on)s
)
SELECT c.number, c.name, not_due, to_30, to_60, to_90, over_90, owed - unpaid, owed, booked
FROM contracts_customer c JOIN (
    SELECT customer_id,
        SUM(CASE WHEN late <= 0 THEN unpaid ELSE 0 END)::bigint AS not_due,
        SUM(CASE WHEN late BETWEEN 1 AND 30 THEN unpaid ELSE 0 END)::bigint AS to_30,
        SUM(CASE WHEN late BETWEEN 31 AND 60 THEN unpaid ELSE 0 END)::bigint AS to_60,
        SUM(CASE WHEN late BETWEEN 61 AND 90 THEN unpaid ELSE 0 END)::bigint AS to_90,
        SUM(CASE WHEN late > 90 THEN unpaid ELSE 0 END)::bigint AS over_90,
        SUM(unpaid)::bigint AS unpaid, SUM(owed)::bigint AS owed, SUM(booked)::bigint AS booked
    FROM item GROUP BY customer_id
) sums ON sums.customer_id = c.id
WHERE unpaid <> 0 OR owed <> 0 OR booked <> 0
ORDER BY over_90 DESC, to_90 DESC, to_60 DESC, to_30 DESC, owed DESC, c.number
"""


def ageing(on: date) -> Sheet:
    """Returns the ageing of receivables at the end of the day, with the longest overdue customers first."""
    headers = [
        _("Customer no."),
        _("Customer name"),
        _("Not yet due"),
        _("1–30 days late"),
        _("31–60 days late"),
        _("61–90 days late"),
        _("Over 90 days late"),
        _("Credit or refund owed"),
        _("Receivable balance"),
    ]
    rows, strays = [], []
    with connection.cursor() as cursor:
        cursor.execute(_BY_CUSTOMER, {"on": on})
        for *row, booked in cursor:
            rows.append(row)
            if row[-1] != booked:
                strays.append(Check(f"{row[0]} {row[1]}", row[-1], booked))
    sums = [sum(row[column] for row in rows) for column in range(2, len(headers))]
    receivable = balance(LedgerEntry.objects.filter(entry_date__lte=on))
    checks = [Check(str(Account.RECEIVABLE.label), sums[-1], receivable), *strays]
    return Sheet(headers, rows, checks, totals=[[_("Grand total"), "", *sums]])
