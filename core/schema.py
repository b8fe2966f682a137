"""The base and field types of validated, frozen data."""

import re
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from core.messages import Message, Refusal, msg, quoted
from core.periods import FIRST_DATE, LAST_DATE

_MOST_DIGITS, _MOST_DECIMALS = 12, 20


class Frozen(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", defer_build=True, validate_by_name=True, serialize_by_alias=True
    )


def within_limits(number: Decimal) -> Decimal:
    """Returns the number, or refuses one too large or too fine for arithmetic to stay exact and quick."""
    exponent = number.as_tuple().exponent
    if not isinstance(exponent, int) or exponent < -_MOST_DECIMALS or number.adjusted() >= _MOST_DIGITS:
        raise Refusal(msg("{value} is too large or has too many decimals.", value=quoted(str(number))))
    return number


def _iso_date(value: Any) -> date:
    try:
        if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value):
            value = date.fromisoformat(value)
    except ValueError:
        pass
    if not isinstance(value, date) or isinstance(value, datetime):
        raise Refusal(msg("{value} is not a date; write it as 2026-04-01.", value=quoted(str(value))))
    return in_supported_years(value)


def in_supported_years(day: date) -> date:
    if not FIRST_DATE <= day <= LAST_DATE:
        years = {"first": FIRST_DATE.year, "last": LAST_DATE.year}
        raise Refusal(msg("{value} is outside the years {first} to {last}.", value=day, **years))
    return day


Number = Annotated[Decimal, AfterValidator(within_limits)]
Amount = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
Day = Annotated[date, BeforeValidator(_iso_date)]
Name = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]*$", max_length=40)]
Code = Annotated[str, Field(pattern=r"^[a-z0-9][a-z0-9_-]*$", max_length=50)]


def explain(error: ValidationError) -> Refusal:
    """Turns a validation error into a refusal whose messages each name their field."""
    return Refusal(*_explanations(error))


def _explanations(error: ValidationError) -> Iterator[Message]:
    for found in error.errors()[:10]:
        raised = found.get("ctx", {}).get("error")
        if isinstance(raised, Refusal):
            cause = raised.message
        elif found["type"] == "missing":
            cause = msg("It is required.")
        elif found["type"] == "extra_forbidden":
            cause = msg("There is no such field.")
        else:
            cause = msg("{text}.", text=found["msg"])
        place = ".".join(map(str, found["loc"]))
        yield msg("{place}: {cause}", place=place, cause=cause) if place else cause
