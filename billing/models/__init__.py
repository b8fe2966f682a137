"""The models of invoices, the ledger, payments and their collection."""

from billing.models import (
    _payment_settings,
    _refund_files,
    _reversals,
    _transfers,
    billing_together,
    cards,
    checks,
    collections,
    comparison,
    corrections,
    debits,
    dunning,
    owed,
    paper,
    payments,
    receipts,
    reports,
    slips,
)
from billing.models.invoices import BilledDays, Invoice, InvoiceLine
from billing.models.ledger import Account, LedgerEntry
from billing.models.runs import Batch, BillRun, Hold

__all__ = [
    "Account",
    "Batch",
    "BillRun",
    "BilledDays",
    "Hold",
    "Invoice",
    "InvoiceLine",
    "LedgerEntry",
    "_payment_settings",
    "_refund_files",
    "_reversals",
    "_transfers",
    "billing_together",
    "cards",
    "checks",
    "collections",
    "comparison",
    "corrections",
    "debits",
    "dunning",
    "owed",
    "paper",
    "payments",
    "receipts",
    "reports",
    "slips",
]
