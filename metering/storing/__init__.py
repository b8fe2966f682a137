"""Writes each kind of readings to the database."""
