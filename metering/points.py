"""Supply point numbers (供給地点特定番号): 22 digits, kept as text."""

import re

from core.messages import Refusal, msg, quoted
from core.tables.cells import normalized

DIGITS = 22
AREAS = {
    "01": "hokkaido",
    "02": "tohoku",
    "03": "tokyo",
    "04": "chubu",
    "05": "hokuriku",
    "06": "kansai",
    "07": "chugoku",
    "08": "shikoku",
    "09": "kyushu",
    "10": "okinawa",
}


def parse_number(text: str) -> str:
    if len(text) == DIGITS and text.isascii() and text.isdigit() and text[:2] in AREAS:
        return text
    digits, value = re.sub(r"[\s-]", "", normalized(text)), quoted(text)
    if re.fullmatch(r"[0-9.]+E\+?[0-9]+", digits, re.I):
        raise Refusal(
            msg(
                "Excel turned the supply point number into {value}. Enter it again, as text.",
                value=value,
            )
        )
    if re.fullmatch(r"[1-9][0-9]{20}", digits):
        raise Refusal(
            msg(
                "{value} has 21 digits: Excel drops the leading 0 and may round the rest. Enter it as text.",
                value=value,
            )
        )
    if not re.fullmatch(r"[0-9]{22}", digits):
        raise Refusal(msg("{value} is not a supply point number of 22 digits.", value=value))
    if digits[:2] not in AREAS:
        raise Refusal(
            msg("The supply point number {value} does not start with an area, 01 to 10.", value=value)
        )
    return digits


def area_of(number: str) -> str:
    return AREAS[number[:2]]


def grouped(number: str) -> str:
    """Returns the number in hyphenated groups, as bills print it."""
    return "-".join([number[:2], *(number[start : start + 4] for start in range(2, DIGITS, 4))])
