"""Bank transfers (振込): reads the bank's notices and statements, and finds each payer."""
