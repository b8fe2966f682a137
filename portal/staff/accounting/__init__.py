"""The screens for the ledger and the accounting reports."""
