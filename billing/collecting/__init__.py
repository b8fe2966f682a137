"""Getting invoices paid: direct debits, transfers, cards, slips, dunning and the post."""
