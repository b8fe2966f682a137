"""A bill in plain words: its lines, how it differs from another, and what was corrected."""
