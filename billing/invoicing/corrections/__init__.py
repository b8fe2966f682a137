"""Corrections: finding the invoices that newer readings or prices change, and putting them right."""
