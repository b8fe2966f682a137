"""Getting invoices paid."""
