"""What customers owe and have paid: the ledger, settlement, interest, deposits and write-offs."""
