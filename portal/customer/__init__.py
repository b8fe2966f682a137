"""The customer's pages: usage, bills, paying and self-service."""
