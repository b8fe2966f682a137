"""A contract's lifecycle, from application to move-out.

`billing.invoicing.lifecycle` has the steps that need invoices.
"""
