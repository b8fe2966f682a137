"""Puts the comparison's reasons, which are written for staff, into a customer's words."""

import dataclasses
from collections.abc import Mapping
from datetime import date

from billing.projections.comparison.plans import Option
from billing.projections.comparison.year import PricedYear
from core import formats
from core.messages import Message
from portal.customer.service.refusals import _DAYS, _FOR_CUSTOMERS

# The comparison words a lock-in as a refused change of plan does.
_REWORDED = {
    key: _FOR_CUSTOMERS[key]
    for key in (
        "The plan {plan} cannot be left before {date}.",
        "The customer left this plan on {left}, and can return from {date}.",
    )
}


def worded_option(option: Option, names: Mapping[str, str]) -> Option:
    """Returns the option with plans called by name. `names` gives the name for each plan's code."""
    return dataclasses.replace(
        option,
        year=option.year and worded_year(option.year, names),
        obstacles=[_worded(each, names) for each in option.obstacles],
        conditions=[_worded(each, names) for each in option.conditions],
    )


def worded_year(year: PricedYear, names: Mapping[str, str]) -> PricedYear:
    return PricedYear(
        [
            dataclasses.replace(each, obstacle=each.obstacle and _worded(each.obstacle, names))
            for each in year.months
        ]
    )


def _worded(message: Message, names: Mapping[str, str]) -> Message:
    values = dict(message.values)
    for name, value in message.values.items():
        if isinstance(value, Message):
            values[name] = _worded(value, names)
        elif name in ("plan", "main"):
            values[name] = names.get(value, value)
        elif name in _DAYS and message.key in _REWORDED:
            values[name] = formats.day(date.fromisoformat(value))
    return Message(_REWORDED.get(message.key, message).template, values)
