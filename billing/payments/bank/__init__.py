"""Direct debit and bank transfers, in the Zengin formats."""
