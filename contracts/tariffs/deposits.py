"""What the terms say about deposits (保証金)."""

from decimal import Decimal
from typing import Annotated

from pydantic import Field

from core.schema import Frozen, Share


class DepositRule(Frozen):
    article: Annotated[str, Field(min_length=1, max_length=100)]
    most_months: Annotated[int, Field(ge=1, le=12)]
    """The limit, in months of the expected charge."""
    longest_years: Annotated[int, Field(ge=1, le=10)]
    yearly_rate: Share = Decimal(0)
    """Compounded each year."""
    returns_rest: bool = False
    """Whether what is left after a use goes back to the customer, rather than staying on deposit."""
