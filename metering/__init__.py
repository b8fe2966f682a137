"""Supply points and their readings."""
