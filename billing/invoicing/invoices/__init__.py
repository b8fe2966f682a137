"""Issued invoices: storing, exporting and printing them."""
