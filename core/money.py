"""Exact rounding. Each function divides once, last, so that no ratio is ever held as a decimal."""

import math
from decimal import ROUND_DOWN, ROUND_HALF_UP, Context, Decimal

Exact = Decimal | int

# Wide enough that no product of validated inputs is rounded on the way.
EXACT_CONTEXT = Context(prec=120)

# Unless another rate is entered for the bill month.
TAX_PERCENT = 10

_SEN, _NO_SEN = Decimal("0.01"), Decimal("0.00")


def cut_at_sen(numerator: Exact, denominator: Exact = 1) -> Decimal:
    """Divides, and rounds toward zero to 0.01 yen."""
    if denominator == 1:
        # Never minus zero.
        return Decimal(numerator).quantize(_SEN, ROUND_DOWN) or _NO_SEN
    return Decimal(int(Decimal(numerator * 100) // denominator)).scaleb(-2)


def floor(numerator: Exact, denominator: Exact = 1) -> int:
    if denominator == 1:
        return math.floor(numerator)
    quotient, remainder = divmod(Decimal(numerator), denominator)
    return int(quotient) - (remainder < 0)


def ceiling(numerator: Exact, denominator: Exact = 1) -> int:
    return -floor(-numerator, denominator)


def half_up(numerator: Exact, denominator: Exact = 1) -> int:
    """Divides, and rounds to a whole number, a half going away from zero."""
    if denominator == 1:
        return numerator if isinstance(numerator, int) else int(numerator.to_integral_value(ROUND_HALF_UP))
    if numerator < 0:
        return -half_up(-numerator, denominator)
    return int((2 * numerator + denominator) // (2 * denominator))


def half_up_at_sen(numerator: Exact, denominator: Exact = 1) -> Decimal:
    return Decimal(half_up(numerator * 100, denominator)).scaleb(-2)


def tax_in(yen: int, rate: Exact = TAX_PERCENT) -> int:
    """Returns the consumption tax that a tax-inclusive amount contains, at a rate in percent."""
    numerator, denominator = rate.as_integer_ratio()
    return yen * numerator // (100 * denominator + numerator)


def plain(number: Exact) -> str:
    """Writes a number with no exponent and no trailing zeros."""
    text = f"{Decimal(number):f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def at_least_sen(number: Exact) -> str:
    """Writes a number with two decimals, or more where it has them."""
    whole, _, fraction = plain(number).partition(".")
    return f"{whole}.{fraction:0<2}"
