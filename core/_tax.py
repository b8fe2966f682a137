"""Consumption tax rates, in percent, and what an invoice holds at each."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from core.messages import Refusal, msg
from core.money import TAX_PERCENT, Exact, plain, tax_in

USUAL_RATE = Decimal(TAX_PERCENT)
"""The rate of any bill month for which none is entered."""

_HIGHEST_RATE = 50


def checked_rate(rate: Decimal) -> Decimal:
    """Returns the rate without trailing zeros. Refuses 0.1 or 1.1, which are meant as 10%."""
    if not 0 <= rate <= _HIGHEST_RATE or rate != round(rate, 2 if rate >= 2 else 0):
        raise Refusal(
            msg(
                "The tax rate is a percentage from 0 to {most}, such as 10; it is {value}.",
                most=_HIGHEST_RATE,
                value=plain(rate),
            )
        )
    return Decimal(plain(abs(rate)))


def percent(rate: Exact) -> str:
    return f"{plain(rate)}%"


def signed_tax_in(yen: int, rate: Exact) -> int:
    """Returns the tax in a charge or credit.

    A credit gives back the tax that a charge of its size would hold.
    """
    return tax_in(yen, rate) if yen >= 0 else -tax_in(-yen, rate)


class RateTotal(NamedTuple):
    """What one invoice charges at one rate (税率ごとの合計). The total and its levy include their tax."""

    rate: Decimal
    total: int
    tax: int
    levy: int

    @property
    def net_levy(self) -> int:
        return self.levy - tax_in(self.levy, self.rate)

    @property
    def net_sales(self) -> int:
        return self.total - self.tax - self.net_levy

    def to_json(self) -> list[Any]:
        return [plain(self.rate), self.total, self.tax, self.levy]


def split_by_rate(whole: RateTotal, stored_others: Iterable[Sequence[Any]]) -> list[RateTotal]:
    """Returns an invoice's totals at each rate. Its own rate comes first, with all that the others leave."""
    rate, total, tax, levy = whole
    others = [RateTotal(Decimal(other_rate), *yen) for other_rate, *yen in stored_others]
    for other in others:
        total, tax, levy = total - other.total, tax - other.tax, levy - other.levy
    return [RateTotal(rate, total, tax, levy), *others]
