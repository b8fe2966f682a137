"""Pays refunds through the bank (総合振込)."""
