"""The steps in a contract's life that need its invoices."""
