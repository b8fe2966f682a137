"""The steps in a contract's lifecycle that need its invoices."""
