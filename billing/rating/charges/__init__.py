"""The rating of each charge type, in the module that is named after its `kind`."""

import functools
import importlib
import importlib.util
from typing import Any

from billing.rating._stages import Rating, Unit
from billing.rating.inputs import Prices
from contracts.tariffs.charges import TYPES
from contracts.tariffs.charges.component import Component
from contracts.tariffs.particulars import Adjustment
from contracts.tariffs.terms import Terms


@functools.cache
def _rating_of(charge_type: type[Component]) -> Rating[Any]:
    """Returns a type's rating. A type that has none is an error, since it would otherwise bill nothing."""
    name, module = charge_type.__name__, f"{__name__}.{charge_type.model_fields['kind'].default}"
    rating = importlib.util.find_spec(module) and getattr(importlib.import_module(module), "RATING", None)
    if not isinstance(rating, Rating):
        raise TypeError(f"The charge type {name} has no rating: {module} must define RATING.")
    if charge_type.is_adjustment != (rating.unit is not None):
        raise TypeError(f"The rating of {name} must have a unit if, and only if, the type is an adjustment.")
    return rating


def _adjustment_unit(charge: Component, terms: Terms, prices: Prices, constants: Adjustment | None) -> Unit:
    """Returns an adjustment's yen per kWh for the month, before any subsidy."""
    unit_of = _rating_of(type(charge)).unit
    if unit_of is None:
        raise TypeError(f"The charge type {type(charge).__name__} is not an adjustment.")
    return unit_of(charge, terms, prices, constants)


# A type without a rating stops Kenshin from starting, rather than stopping its first bill.
for _each in TYPES:
    _rating_of(_each)
