"""From readings to rated bills, invoices and the ledger."""

from config import _released  # noqa: F401
