"""Splits the change from one bill to another by cause. Pure and exact; see docs/staff/portal.md."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from contracts.tariffs._line_kinds import TREATMENTS
from contracts.tariffs.kinds import LineKind
from core.money import half_up


class Cause(StrEnum):
    """A reason why two bills differ. The members are in the order in which they are shown."""

    USAGE = "usage"
    FUEL = "fuel"
    SUBSIDY = "subsidy"
    LEVY = "levy"
    PLAN = "plan"
    PRICES = "prices"
    SIZE = "size"
    DAYS = "days"
    BASIC = "basic"
    MARKET = "market"
    SEASON = "season"
    MINIMUM = "minimum"
    DISCOUNT = "discount"
    RELIEF = "relief"
    EXCESS = "excess"
    ADD_ONS = "add_ons"
    NO_SUPPLY = "no_supply"
    CORRECTION = "correction"
    LATE_INTEREST = "late_interest"
    GAS = "gas"
    ONE_OFF = "one_off"
    ROUNDING = "rounding"


MAIN_CAUSES = (Cause.USAGE, Cause.FUEL, Cause.SUBSIDY, Cause.LEVY)

_OF_KIND: dict[str, Cause] = {
    **{kind: Cause(each.cause) for kind, each in TREATMENTS.items()},
    "correction": Cause.CORRECTION,
    "late_interest": Cause.LATE_INTEREST,
    "gas": Cause.GAS,
    **dict.fromkeys(("other", "true_up", "resettlement", "penalty", "construction"), Cause.ONE_OFF),
}
_ONE_OFFS = (Cause.CORRECTION, Cause.LATE_INTEREST, Cause.GAS, Cause.ONE_OFF)
_BY_UNIT_PRICE = (Cause.FUEL, Cause.SUBSIDY, Cause.LEVY, Cause.ADD_ONS)


class Item(NamedTuple):
    """A line of a bill."""

    kind: str
    unit: str
    quantity: Fraction
    """With the line's factors multiplied in."""
    unit_price: Fraction
    amount: Fraction

    @property
    def cause(self) -> Cause:
        if self.kind == LineKind.LEVY and self.unit == "yen":
            return Cause.RELIEF
        # Only the line that lifts the charges to zero rounds upward.
        if self.kind == LineKind.ROUNDING and self.amount > 0:
            return Cause.MINIMUM
        if self.kind not in _OF_KIND:
            raise LookupError(f"The comparison has no cause for a line of the kind {self.kind!r}.")
        return _OF_KIND[self.kind]


@dataclass(frozen=True)
class Side:
    """One of the two bills. Its items add up to whole yen."""

    items: Sequence[Item]
    kwh: int
    has_days: bool = True

    def sum_of(self, cause: Cause) -> Fraction:
        return sum((item.amount for item in self.items if item.cause is cause), Fraction())

    def kwh_under(self, cause: Cause) -> Fraction:
        """Returns the kWh on which the cause's lines were charged.

        Neighbouring lines are several charges on the same kWh; lines that are apart are for different days.
        """
        if not self._by_kwh(cause):
            # It paid nothing on all of its kWh. In shared housing, only the levy's line has them as charged.
            return self.kwh_under(Cause.LEVY) if self._by_kwh(Cause.LEVY) else Fraction(self.kwh)
        runs = (
            run for found, run in itertools.groupby(self.items, lambda item: item.cause) if found is cause
        )
        counts = (
            max((item.quantity for item in run if item.unit == "kWh"), default=Fraction()) for run in runs
        )
        return sum(counts, Fraction())

    def unit_price(self, cause: Cause) -> Fraction | None:
        """Returns the cause's yen per kWh.

        It is 0 where the bill has no such charge, and None where it had no kWh to show one.
        """
        lines = self._by_kwh(cause)
        if kwh := self.kwh_under(cause):
            return sum((item.quantity * item.unit_price for item in lines), Fraction()) / kwh
        return sum((item.unit_price for item in lines), Fraction()) if lines else None

    def _by_kwh(self, cause: Cause) -> list[Item]:
        return [item for item in self.items if item.cause is cause and item.unit == "kWh"]

    def monthly(self, cause: Cause) -> list[Item]:
        return [item for item in self.items if item.cause is cause and item.unit != "kWh"]


@dataclass(frozen=True)
class Changes:
    """The causes of a change between two bills that their lines alone do not show."""

    monthly: Cause = Cause.BASIC
    """Why the charges by the month differ."""
    energy: Cause = Cause.USAGE
    """Why the energy charge differs by more than usage explains."""
    energy_by_usage: Fraction | None = None
    """The change in the energy charge had the old prices stayed. By default, at the old average price."""


def split(old: Side, new: Side, changes: Changes) -> dict[Cause, int]:
    """Returns the change between two bills by cause, in whole yen that add up to the new total less the old.

    Causes that changed nothing are left out.
    """
    exact: dict[Cause, Fraction] = defaultdict(Fraction)
    for cause, amount in _exact_parts(old, new, changes):
        exact[cause] += amount
    parts = {cause: half_up(*exact[cause].as_integer_ratio()) for cause in Cause}
    change = sum(item.amount for item in new.items) - sum(item.amount for item in old.items)
    parts[Cause.ROUNDING] += int(change) - sum(parts.values())
    return {cause: yen for cause, yen in parts.items() if yen}


def _exact_parts(old: Side, new: Side, changes: Changes) -> Iterator[tuple[Cause, Fraction]]:
    """Yields each cause's exact part of the change, leaving out only what the lines rounded away."""
    for cause in Cause:
        change = new.sum_of(cause) - old.sum_of(cause)
        if not (old.has_days and new.has_days):
            yield (cause if cause in _ONE_OFFS else Cause.NO_SUPPLY), change
        elif cause is Cause.USAGE:
            usage = _energy_by_usage(old, new, changes)
            yield Cause.USAGE, usage
            yield changes.energy, change - usage
        elif cause in _BY_UNIT_PRICE:
            yield from _by_the_kwh(cause, old, new)
            yield _by_the_month(cause, old, new, changes)
        else:
            yield (changes.monthly if cause is Cause.BASIC else cause), change


def _energy_by_usage(old: Side, new: Side, changes: Changes) -> Fraction:
    if changes.energy_by_usage is not None:
        return changes.energy_by_usage
    if not old.kwh:
        return new.sum_of(Cause.USAGE) - old.sum_of(Cause.USAGE)
    return old.sum_of(Cause.USAGE) * (new.kwh - old.kwh) / old.kwh


def _by_the_kwh(cause: Cause, old: Side, new: Side) -> Iterator[tuple[Cause, Fraction]]:
    """Splits the change in a charge per kWh between usage and the cause.

    More kWh at the old unit price is usage. The change of unit price, on the new kWh, is the cause's.
    """
    before, now = old.unit_price(cause), new.unit_price(cause) or Fraction()
    before = now if before is None else before
    old_kwh, new_kwh = old.kwh_under(cause), new.kwh_under(cause)
    yield Cause.USAGE, before * (new_kwh - old_kwh)
    yield cause, (now - before) * new_kwh


def _by_the_month(cause: Cause, old: Side, new: Side, changes: Changes) -> tuple[Cause, Fraction]:
    """Returns the change in the cause's monthly lines, and the cause to put it down to.

    A minimum charge's fuel adjustment is such a line. At the same prices, it moves as the basic charge does.
    """
    before, now = old.monthly(cause), new.monthly(cause)
    change = sum((item.amount for item in now), Fraction()) - sum(item.amount for item in before)
    is_same_price = {item.unit_price for item in before} == {item.unit_price for item in now}
    follows_basic = is_same_price and cause is not Cause.ADD_ONS
    return (changes.monthly if follows_basic else cause), change
