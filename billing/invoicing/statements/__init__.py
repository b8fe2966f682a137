"""Billing together: several sites on one statement, and electricity with gas."""
