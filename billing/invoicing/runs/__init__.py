"""The bill run: from contracts that are due to invoices or holds."""
