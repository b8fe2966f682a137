"""Imports customers and contracts from a CSV or Excel file."""
