"""Dunning (督促): the steps from an overdue invoice to termination."""
