"""The rating engine: frozen inputs in, a bill out. No Django, no clock and no I/O."""

from billing.rating.bill import Bill, Factor, Line
from billing.rating.due_dates import Due, allow_time_to_pay, check_gas, due_date, goes_with_gas
from billing.rating.engine import bill_month_of, rate, size_on
from billing.rating.inputs import (
    Companion,
    EquipmentChange,
    Events,
    FuelPrices,
    Gas,
    Inputs,
    MarketPrices,
    MissingPrice,
    MissingUsage,
    Part,
    Payment,
    Prices,
    Supply,
    Surcharge,
    Suspension,
    Usage,
    Use,
)
from billing.rating.interest import late_interest
from billing.rating.resettlement import SURCHARGE
from billing.rating.series import Series

__all__ = [
    "SURCHARGE",
    "Bill",
    "Companion",
    "Due",
    "EquipmentChange",
    "Events",
    "Factor",
    "FuelPrices",
    "Gas",
    "Inputs",
    "Line",
    "MarketPrices",
    "MissingPrice",
    "MissingUsage",
    "Part",
    "Payment",
    "Prices",
    "Series",
    "Supply",
    "Surcharge",
    "Suspension",
    "Usage",
    "Use",
    "allow_time_to_pay",
    "bill_month_of",
    "check_gas",
    "due_date",
    "goes_with_gas",
    "late_interest",
    "rate",
    "size_on",
]
