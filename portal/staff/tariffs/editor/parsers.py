"""Parses a tariff's values as people type them."""

import re
from collections.abc import Iterator
from decimal import Decimal

from pydantic import ValidationError

from core.messages import Message, Refusal, msg
from core.tables import cells

_UNIT = re.compile(r"(?<=[0-9]) ?(?:円|yen)? ?(?:/? ?(?:kwh|kva|kw|va|w|a|月)|日|days?)?$", re.I)
# A comma before exactly three digits separates thousands.
_SEPARATOR = re.compile(r"(?:[\s、]|,(?![0-9]{3}(?![0-9])))+")

_LIMITS = {
    "greater_than": lambda limits: msg("It must be more than {limit}.", limit=limits["gt"]),
    "greater_than_equal": lambda limits: msg("It must be at least {limit}.", limit=limits["ge"]),
    "less_than": lambda limits: msg("It must be less than {limit}.", limit=limits["lt"]),
    "less_than_equal": lambda limits: msg("It must be at most {limit}.", limit=limits["le"]),
    "too_short": lambda limits: msg("Give at least {count}.", count=limits["min_length"]),
    "too_long": lambda limits: msg("Give at most {count}.", count=limits["max_length"]),
    "string_too_long": lambda limits: msg(
        "It is longer than {count} characters.", count=limits["max_length"]
    ),
    "string_pattern_mismatch": lambda limits: (
        msg("Use lower-case letters, digits and hyphens, such as home-1.")
        if "_-" in limits["pattern"]
        else msg("Use lower-case letters, digits and underscores, starting with a letter, such as night_2.")
    ),
}


def causes(error: ValidationError) -> Iterator[Message]:
    """Yields a message for each validation error. None names its field, since the form shows it there."""
    for found in error.errors():
        context = found.get("ctx", {})
        if isinstance(raised := context.get("error"), Refusal):
            yield from raised.messages
        elif explain := _LIMITS.get(found["type"]):
            yield explain(context)
        else:
            yield msg("{text}.", text=found["msg"])


def number(text: str) -> Decimal:
    return cells.number(_UNIT.sub("", cells.normalized(text)))


def whole_number(text: str) -> int:
    return cells.whole_number(str(number(text)))


def percent(text: str) -> Decimal:
    return number(cells.normalized(text).removesuffix("%"))


def share(text: str) -> Decimal:
    """Parses a share, typed as 0.5 or as 50%."""
    return percent(text).scaleb(-2) if cells.normalized(text).endswith("%") else number(text)


def price(text: str) -> Decimal | str:
    """Parses a price in yen, or the name of a contract price."""
    spelled = cells.normalized(text)
    return spelled if re.match(r"[A-Za-z]", spelled) else number(text)


def day_of_year(text: str) -> str:
    parts = re.fullmatch(r"([0-9]{1,2})[-/月]([0-9]{1,2})日?", cells.normalized(text))
    return f"{parts[1]:0>2}-{parts[2]:0>2}" if parts else text


def time_of_day(text: str) -> str:
    parts = re.fullmatch(r"([0-9]{1,2})(?:[:時](?:([0-9]{2})分?)?)?", cells.normalized(text))
    return f"{parts[1]:0>2}:{parts[2] or '00'}" if parts else text


def items(text: str) -> list[str]:
    return [item for item in _SEPARATOR.split(cells.normalized(text)) if item]
