"""The transmission operator's files (OCCTO BP standard)."""
