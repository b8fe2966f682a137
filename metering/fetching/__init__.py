"""Fetching files from the transmission operators."""
