"""What the ways of collecting will do with an invoice, read from their records. Nothing here collects.

It lies below `billing.collecting` because others must know it too: an invoice that waits for the retailer's
own debit day or card charge bears no interest, and an invoice prints its debit day and its payer code.
"""
