"""The contracts file."""
