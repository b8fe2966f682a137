"""The screens for direct debit and the bank account."""
