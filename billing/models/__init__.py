from billing.models import checks, corrections, payments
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
    "checks",
    "corrections",
    "payments",
]
