"""The screens for imports, the audit trail, the retailer, sign-ins and API tokens."""
