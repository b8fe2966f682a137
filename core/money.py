"""Exact rounding. Each function divides once, last, so that no ratio is ever held as a decimal."""

from decimal import Context, Decimal

Exact = Decimal | int

# Wide enough that no product of validated inputs is rounded on the way.
EXACT_CONTEXT = Context(prec=120)

TAX_PERCENT = 10


def cut_at_sen(numerator: Exact, denominator: Exact = 1) -> Decimal:
    """To 0.01 yen, toward zero."""
    return Decimal(int(Decimal(numerator * 100) // denominator)).scaleb(-2)


def floor(numerator: Exact, denominator: Exact = 1) -> int:
    quotient, remainder = divmod(Decimal(numerator), denominator)
    return int(quotient) - (remainder < 0)


def ceiling(numerator: Exact, denominator: Exact = 1) -> int:
    return -floor(-numerator, denominator)


def half_up(numerator: Exact, denominator: Exact = 1) -> int:
    """To a whole number, a half going away from zero."""
    size = int((2 * abs(Decimal(numerator)) + denominator) // (2 * denominator))
    return -size if numerator < 0 else size


def half_up_at_sen(numerator: Exact, denominator: Exact = 1) -> Decimal:
    return Decimal(half_up(numerator * 100, denominator)).scaleb(-2)


def tax_in(yen: int) -> int:
    """The consumption tax that a tax-inclusive amount contains."""
    return yen * TAX_PERCENT // (100 + TAX_PERCENT)


def plain(number: Exact) -> str:
    """Digits with no exponent and no trailing zeros."""
    text = f"{Decimal(number):f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def at_least_sen(number: Exact) -> str:
    """Digits with two decimals, or more where the number has them."""
    whole, _, fraction = plain(number).partition(".")
    return f"{whole}.{fraction:0<2}"
