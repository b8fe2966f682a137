"""The screens for bill runs, holds, invoices, corrections and statements."""
