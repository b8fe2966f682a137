"""What every admin screen is made of, and the screens of this app's own models."""

from core.admin import imports, retailer, users

__all__ = ["imports", "retailer", "users"]
