"""A row of money in, or of its cancellation, in the one form that every bank file is read into."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from billing.collecting.bank.kana import comparable
from billing.models._transfers import Layout
from core.messages import Message


class Kind(Enum):
    """What the bank says that a row is."""

    TRANSFER = auto()
    UNSTATED = auto()
    OTHER = auto()
    """Cash, a cheque, or a move between accounts."""
    INTEREST = auto()
    DEBITS = auto()
    """The lump sum for a day's direct debits."""
    RETURNED = auto()
    """Money that had gone out, and has come back."""
    CANCELLATION = auto()


@dataclass(frozen=True, kw_only=True, eq=False)
class Line:
    """A row of money in, or of its cancellation. `TransferSighting` stores it, and describes its fields."""

    layout: str
    source: str
    booked_date: date
    value_date: date
    amount: int
    payer: str
    payer_code: str = ""
    likeness: str = ""
    reference: str = ""
    is_counted_from_one: bool = False
    balance: int | None = None
    closing_balance: int | None = None
    opening_balance: int | None = None
    kind: Kind = Kind.TRANSFER
    place: Message | None = None

    @cached_property
    def name(self) -> str:
        """Returns the payer's name in a form that is the same for every layout."""
        return comparable(self.payer.lstrip("0123456789 "))

    @property
    def code(self) -> str:
        return self.payer_code.lstrip("0")

    @property
    def days(self) -> set[date]:
        return {self.booked_date, self.value_date}

    @property
    def is_cancellation(self) -> bool:
        return self.kind is Kind.CANCELLATION

    def shares_zengin_layout(self, other: "Line") -> bool:
        return self.layout == other.layout != Layout.TABLE


class Movement(NamedTuple):
    """Any row of a statement. Money out has a negative `change`, and a `line` only if it cancels."""

    day: date
    change: int
    balance: int | None
    line: Line | None


def with_balances(movements: Sequence[Movement]) -> list[Line]:
    """Returns a statement's lines with their balances set. Its rows must be given oldest first."""
    if not movements:
        return []
    first = movements[0]
    opening = None if first.balance is None else first.balance - first.change
    closing = {each.day: each.balance for each in movements}
    return [
        replace(
            each.line,
            balance=each.balance,
            closing_balance=closing[each.day],
            opening_balance=opening if each.day == first.day else None,
        )
        for each in movements
        if each.line
    ]


def count_from_one(references: Sequence[str]) -> bool:
    return all(reference == str(turn) for turn, reference in enumerate(references, 1))
