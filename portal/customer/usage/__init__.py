"""A contract's usage, from readings to charts."""
