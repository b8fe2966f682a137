"""A contract's size, and the rounding that ends every way of finding it."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from contracts.sizing.schema import Tables, Unit
from contracts.working import Step, figure
from core.messages import Refusal, Text, msg
from core.money import half_up

_NAMES = {Unit.KVA: Text("契約容量", "Contract capacity"), Unit.KW: Text("契約電力", "Contract power")}


class Size(NamedTuple):
    value: Decimal
    unit: Unit
    steps: tuple[Step, ...]
    note: Text | None = None


def rounded_size(tables: Tables, unit: Unit, exact: Decimal, steps: Sequence[Step]) -> Size:
    rounding = tables.rounding[unit]
    value = rounding.least if rounding.least and exact <= rounding.least else Decimal(half_up(exact))
    if not value:
        raise Refusal(msg("{value} {unit} rounds to no size at all.", value=figure(exact), unit=unit))
    last = Step(_NAMES[unit], f"{figure(exact)} → {figure(value)} {unit}", rounding.article)
    return Size(value, unit, (*steps, last))
