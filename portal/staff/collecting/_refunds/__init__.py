"""The screens for paying refunds through the bank."""
