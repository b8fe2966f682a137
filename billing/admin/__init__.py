from billing.admin import accounts, holds, invoices, ledger, price_outlook, runs, tariff_previews

__all__ = ["accounts", "holds", "invoices", "ledger", "price_outlook", "runs", "tariff_previews"]
