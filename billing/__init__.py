"""From readings to rated bills, invoices and the ledger."""
