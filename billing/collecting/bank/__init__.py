"""What debits, transfers and refunds share: the retailer's account, bank codes, kana and Zengin records."""
