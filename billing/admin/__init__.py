from billing.admin import accounts, holds, invoices, ledger, runs, tariff_previews

__all__ = ["accounts", "holds", "invoices", "ledger", "runs", "tariff_previews"]
