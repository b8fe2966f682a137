"""From readings to invoices: bill runs, holds, estimates, corrections and statements."""
