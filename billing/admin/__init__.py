from billing.admin import (
    accounts,
    checks,
    contract_life,
    corrections,
    holds,
    invoices,
    ledger,
    payments,
    price_outlook,
    runs,
    tariff_previews,
)

__all__ = [
    "accounts",
    "checks",
    "contract_life",
    "corrections",
    "holds",
    "invoices",
    "ledger",
    "payments",
    "price_outlook",
    "runs",
    "tariff_previews",
]
