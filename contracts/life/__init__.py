"""A contract's life, from application to move-out. `billing.life` has the steps that need invoices."""
