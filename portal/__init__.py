"""Everything that a person or a program talks to: the customer portal, the staff admin and the API."""

from config import _released  # noqa: F401
