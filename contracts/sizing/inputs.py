"""Converts what an item's nameplate says to its input (入力換算容量)."""

import math
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from contracts.sizing.schema import Kind, Role, Rule, Tables, Unit
from contracts.working import Step, figure, remarked
from core.messages import Refusal, Text, msg
from core.money import Exact, half_up

_LOADS = {Role.SMALL, Role.POWER, Role.HIGH_VOLTAGE}
_ONE_FOR_ONE = Text("1VAを1Wとみなす", "1 VA taken as 1 W")


@dataclass(frozen=True)
class Item:
    kind: str
    ratings: tuple[Exact, ...]
    quantity: int = 1
    role: Role | None = None
    """How the item is counted, where that is not the usual way for its kind."""


class Load(NamedTuple):
    each: int
    """The input of one unit, in VA or W."""
    quantity: int
    role: Role


def convert(item: Item, tables: Tables, unit: Unit) -> tuple[Load, Step]:
    kind = tables.kinds.get(item.kind)
    if kind is None:
        raise Refusal(msg("These terms have no table for that equipment."))
    role = item.role or kind.role
    _check(item, kind, role)
    if role is Role.EXCLUDED:
        label = remarked(kind.name, Text("算定の対象外", "not counted"))
        return Load(0, item.quantity, role), Step(label, f"0 {unit.small}", tables.exclusion_article)

    # Some tables have only a kVA column, or only a kW one, yet both kinds of contract are sent to them.
    printed = unit if unit in kind.inputs else next(iter(kind.inputs))
    rule = kind.inputs[printed]
    ratings = [Decimal(rating) for rating in item.ratings]
    found = _apply(rule, ratings)
    if found is None:
        raise Refusal(
            msg(
                "The table in {table} has no entry for {rating}. Agree its input with the customer "
                "({article}), and enter it by input.",
                table=kind.article,
                rating=" / ".join(map(figure, ratings)),
                article=tables.agreement_article,
            )
        )
    value, arithmetic = found
    load = Load(half_up(value * 1000 if rule.kilo else value), item.quantity, role)
    arithmetic += f" {printed if rule.kilo else printed.small}"
    if rule.kilo or value != load.each:
        arithmetic += f" → {load.each:,} {unit.small}"
    if load.quantity > 1:
        arithmetic += f"; × {load.quantity:,} = {load.each * load.quantity:,} {unit.small}"
    label = kind.name if printed is unit else remarked(kind.name, _ONE_FOR_ONE)
    return load, Step(label, arithmetic, kind.article)


def _check(item: Item, kind: Kind, role: Role) -> None:
    if len(item.ratings) != len(kind.ratings):
        raise Refusal(msg("The number of ratings must be {count}.", count=len(kind.ratings)))
    if min(item.ratings) <= 0 or item.quantity < 1:
        raise Refusal(msg("Ratings and quantities must be above zero."))
    if role not in (kind.role, Role.EXCLUDED) and not {role, kind.role} <= _LOADS:
        raise Refusal(msg("That equipment cannot be counted that way."))


def _apply(rule: Rule, ratings: list[Decimal]) -> tuple[Decimal, str] | None:
    first, last = ratings[0], ratings[-1]
    if first <= rule.above or (rule.up_to and first > rule.up_to):
        return None
    if rule.rows:
        return _look_up(rule, ratings)
    value = math.prod(rule.factors, start=last)
    product = " × ".join(map(figure, (last, *rule.factors)))
    if rule.uneven_pair:
        if first < last:
            raise Refusal(msg("The transformer for lighting and power must be the larger of the two."))
        value += first - last
        product = f"{figure(first)} − {figure(last)} + {product}"
    return value, f"{product} = {figure(value)}" if rule.factors else product


def _look_up(rule: Rule, ratings: list[Decimal]) -> tuple[Decimal, str] | None:
    for *bounds, value in rule.rows:
        pairs = list(zip(ratings, bounds, strict=True))
        if all(rating == bound if rule.exact else rating <= bound for rating, bound in pairs):
            fits = (figure(r) if rule.exact else f"{figure(r)} ≤ {figure(b)}" for r, b in pairs)
            return value, f"{', '.join(fits)} → {figure(value)}"
    return None
