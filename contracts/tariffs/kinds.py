"""The closed lists that plans, terms and bills share."""

from enum import StrEnum
from typing import Annotated

from pydantic import Field

Article = Annotated[str, Field(min_length=1, max_length=100)]


class LineKind(StrEnum):
    BASIC = "basic"
    ENERGY = "energy"
    FUEL = "fuel"
    SUBSIDY = "subsidy"
    MINIMUM = "minimum"
    DISCOUNT = "discount"
    CAPACITY = "capacity"
    ENVIRONMENTAL = "environmental"
    EXCESS = "excess"
    OUTAGE = "outage"
    ROUNDING = "rounding"
    LEVY = "levy"
    FEE = "fee"


class PaymentMethod(StrEnum):
    DIRECT_DEBIT = "direct_debit"
    CARD = "card"
    CONVENIENCE_STORE = "convenience_store"
    BANK_TRANSFER = "bank_transfer"


class Voltage(StrEnum):
    LOW = "low"
    HIGH = "high"
    EXTRA_HIGH = "extra_high"
