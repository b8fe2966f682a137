"""A customer's and a contract's details as people type them, in a file or in a form."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any, get_args

from django.core.exceptions import ValidationError as InvalidField
from django.core.validators import validate_email

from contracts.tariffs.particulars import Baseline, fraction_of
from core.messages import Refusal, msg, quoted
from core.tables import cells

# Groups of digits, of which one may be in brackets.
_PHONE_SPELLING = re.compile(
    r"\+?(?:[0-9](?: ?- ?| )?)*(?:\([0-9]+\)(?: ?- ?| )?)?(?:[0-9](?: ?- ?| )?)*[0-9]"
)
# Mobile and IP phones (0X0) have 11 digits, and other Japanese numbers 10. E.164 allows up to 15.
_PHONE_DIGITS = re.compile(r"0[0-9]0[0-9]{8}|0(?![5789]0)[0-9]{9}|\+[1-9][0-9]{6,14}")


def with_unit(unit: str, parse: Callable[[str], Any]) -> Callable[[str], Any]:
    return lambda text: parse(re.sub(f" ?{unit}$", "", cells.normalized(text), flags=re.I) or text)


def customer_number(text: str) -> str:
    number = cells.normalized(text)
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,19}", number):
        raise Refusal(
            msg("{value} is not a customer number: up to 20 letters, digits and hyphens.", value=quoted(text))
        )
    return number


def email(text: str) -> str:
    address = cells.words(254)(cells.normalized(text)).lower()
    try:
        validate_email(address)
    except InvalidField:
        raise Refusal(msg("{value} is not an email address.", value=quoted(text))) from None
    return address


def phone(text: str) -> str:
    """Parses a Japanese number, or any country's after a +. It keeps the punctuation that was typed."""
    spelled = cells.normalized(text)
    digits = re.sub(r"^\+810?", "0", re.sub(r"[() -]", "", spelled))
    if len(spelled) > 20 or not (_PHONE_SPELLING.fullmatch(spelled) and _PHONE_DIGITS.fullmatch(digits)):
        raise Refusal(msg("{value} is not a phone number such as 03-1234-5678.", value=quoted(text)))
    return spelled


def postal_code(text: str) -> str:
    digits = re.sub(r"[〒\s-]", "", cells.normalized(text))
    if not re.fullmatch(r"[0-9]{7}", digits):
        raise Refusal(
            msg("{value} is not a postal code of 7 digits; Excel may have dropped a 0.", value=quoted(text))
        )
    return f"{digits[:3]}-{digits[3:]}"


def ratio(text: str) -> Decimal:
    spelled = cells.normalized(text)
    return cells.number(spelled[:-1]).scaleb(-2) if spelled.endswith("%") else cells.number(text)


def demands(text: str) -> list[Decimal]:
    listed = [cells.number(word) for word in cells.normalized(text).split()]
    if not all(0 <= demand < 10**6 and demand == round(demand, 3) for demand in listed):
        raise Refusal(msg("{value} is not a list of demands in kW, such as 5 3 2.", value=quoted(text)))
    return listed


def device_sizes(text: str) -> list[Decimal]:
    """Parses a list of device sizes, written as `40 40 60` or `40x2 60`."""
    sizes: list[Decimal] = []
    for word in cells.normalized(text).lower().replace("×", "x").split():
        found = re.fullmatch(r"([0-9]{1,5}(?:\.[0-9])?)(?:w|va)?(?:x([1-9][0-9]?))?", word)
        if found is None or not Decimal(found[1]):
            raise Refusal(msg("{value} is not a list of sizes, such as 40x2 60.", value=quoted(text)))
        sizes += [Decimal(found[1])] * int(found[2] or 1)
    return sizes


def fraction(text: str) -> str:
    spelled = cells.normalized(text).replace(" ", "")
    fraction_of(spelled)
    return spelled


baseline = cells.one_of(
    {name: name for name in get_args(Baseline)}
    | {"前月": "previous_month", "前年同月": "last_year", "前3月": "three_months", "前3日": "three_days"}
)


def named_values(text: str) -> dict[str, Any]:
    """Parses `name=value` pairs. A list of tiers is written `0:29.80/120:36.40`."""
    values: dict[str, Any] = {}
    for pair in re.sub(r"\s*=\s*", "=", cells.normalized(text)).split():
        name, equals, value = pair.lower().partition("=")
        if not (name and equals and value) or name in values:
            raise Refusal(
                msg("{value} is not one of a list of name=value, each name once.", value=quoted(pair))
            )
        if ":" in value:
            tiers = (tier.partition(":") for tier in value.split("/"))
            values[name] = [
                {"from": cells.whole_number(kwh), "price": cells.number(p)} for kwh, _, p in tiers
            ]
        else:
            values[name] = cells.number(value)
    return values
