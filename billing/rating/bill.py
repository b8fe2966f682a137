"""What rating returns."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from billing.rating.due_dates import Due
from billing.rating.inputs import ZERO
from contracts.tariffs.kinds import LineKind
from core._tax import USUAL_RATE
from core.messages import Text
from core.money import Exact, at_least_sen, cut_at_sen, plain
from core.periods import Period


class Factor(NamedTuple):
    """Something that a line is multiplied by, such as 10/31 of a month."""

    label: Text
    numerator: Exact
    denominator: Exact = 1

    def __str__(self) -> str:
        return plain(self.numerator) + ("" if self.denominator == 1 else f"/{plain(self.denominator)}")


class Line(NamedTuple):
    """One line of a bill. `amount` is quantity × unit price × factors, rounded once as the terms say."""

    kind: LineKind
    label: Text
    article: str
    quantity: Exact
    unit: str
    unit_price: Decimal
    amount: Decimal
    factors: tuple[Factor, ...] = ()
    note: Text | None = None
    """Where the quantity or the unit price comes from, when that is not plain."""

    def to_json(self) -> dict[str, Any]:
        return {
            "kind": self.kind.value,
            "label": self.label.ja,
            "label_en": self.label.en,
            "quantity": plain(self.quantity),
            "unit": self.unit,
            "unit_price": at_least_sen(self.unit_price),
            "factors": [{"label": f.label.ja, "label_en": f.label.en, "value": str(f)} for f in self.factors],
            "amount": at_least_sen(self.amount),
            "article": self.article,
            "note": self.note.ja if self.note else "",
            "note_en": self.note.en if self.note else "",
        }


def multiply(amount: Exact, factors: Iterable[Factor]) -> tuple[Exact, Exact]:
    """Returns the exact product of the amount and the factors, as a numerator and a denominator."""
    denominator: Exact = 1
    for factor in factors:
        amount *= factor.numerator
        denominator *= factor.denominator
    return amount, denominator


def priced(
    kind: LineKind,
    label: Text,
    article: str,
    quantity: Exact,
    unit: str,
    unit_price: Decimal,
    factors: tuple[Factor, ...] = (),
    note: Text | None = None,
) -> Line:
    """Returns a line for quantity × unit price × factors, cut at the sen."""
    exact = quantity * unit_price
    amount = cut_at_sen(*multiply(exact, factors)) if factors else cut_at_sen(exact)
    return Line(kind, label, article, quantity, unit, unit_price, amount, factors, note)


def lump_sum(kind: LineKind, label: Text, article: str, amount: Decimal, note: Text | None = None) -> Line:
    return Line(kind, label, article, 1, "", amount, cut_at_sen(amount), (), note)


def qualified(label: Text, ja: str, en: str) -> Text:
    """Returns the label with a qualifier in brackets, in both languages."""
    return Text(f"{label.ja}（{ja}）", f"{label.en} ({en})" if label.en else "")


def joined(first: Text | None, second: Text | None) -> Text | None:
    if first and second:
        return Text(f"{first.ja}。{second.ja}", f"{first.en}. {second.en}")
    return first or second


def sum_of(lines: Iterable[Line], *kinds: LineKind) -> Decimal:
    total = ZERO
    for line in lines:
        if line.kind in kinds:
            total += line.amount
    return total


@dataclass(frozen=True)
class Bill:
    bill_month: date
    supplied: Period
    kwh: int
    lines: tuple[Line, ...]
    """They add up to `total` exactly."""
    total: int
    tax: int
    levy: int
    fuel_unit: Decimal | None
    size: Decimal | None
    max_demand_kw: int | None
    interest_base: int
    """The part of the total that bears late interest."""
    due: Due
    tax_rate: Decimal = USUAL_RATE
