"""Convenience-store slips."""
