"""Customers, their contracts, and the plans and prices that those are billed on."""

from config import _released  # noqa: F401
