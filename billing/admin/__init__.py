from billing.admin import accounts, holds, invoices, ledger, runs

__all__ = ["accounts", "holds", "invoices", "ledger", "runs"]
