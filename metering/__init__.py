"""Supply points and their readings."""

from config import _released  # noqa: F401
