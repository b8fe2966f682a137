"""Contract size from a list of equipment (契約負荷設備, 契約受電設備)."""

from collections.abc import Iterable, Sequence
from decimal import Decimal, localcontext
from typing import NamedTuple

from contracts.sizing.inputs import Item, Load, convert
from contracts.sizing.result import Size, rounded_size
from contracts.sizing.schema import Method, Role, Scale, Tables, Unit
from contracts.sizing.tables import tables_of
from contracts.working import Step, figure
from core.messages import Refusal, Text, msg
from core.money import EXACT_CONTEXT


class Outlets(NamedTuple):
    number: int
    residential: bool
    """Whether the outlets are in a home, flat, dormitory, hospital, school or temple."""


def size_from_equipment(
    *, terms: str, unit: Unit, items: Sequence[Item], outlets: Outlets | None = None
) -> Size:
    """Calculates the contract size from a list of equipment.

    Give `outlets` where their number differs from that of the appliances.
    """
    tables = tables_of(terms)
    if tables.no_equipment:
        raise tables.no_equipment.refusal()
    if unit not in tables.methods:
        raise Refusal(msg("These terms give no size in {unit} from an equipment list.", unit=unit))
    method = tables.methods[unit]
    with localcontext(EXACT_CONTEXT):
        working = _Working(method, unit)
        listed = working.convert(items, tables)
        exact = working.from_loads([load for load in listed if load.role is not Role.TRANSFORMER], outlets)
        if method.by_receiving:
            exact = working.capped_by_receiving(exact, listed, method.by_receiving)
        size = rounded_size(tables, unit, exact, working.steps)
    if method.agreed_from and size.value >= method.agreed_from:
        raise Refusal(
            msg(
                "The tables give {value} {unit}. From {limit} {unit} the size is agreed with the customer "
                "({article}).",
                value=figure(size.value),
                unit=unit,
                limit=method.agreed_from,
                article=method.article,
            )
        )
    return size


class _Working:
    """The stages of one calculation, each of which notes its steps."""

    def __init__(self, method: Method, unit: Unit) -> None:
        self.method, self.unit = method, unit
        self.steps: list[Step] = []

    def convert(self, items: Sequence[Item], tables: Tables) -> list[Load]:
        loads, problems = [], []
        for row, item in enumerate(items, start=1):
            try:
                load, step = convert(item, tables, self.unit)
                if (load.role is Role.CIRCUIT and not self.method.by_rank) or (
                    load.role is Role.HIGH_VOLTAGE and not self.method.by_receiving
                ):
                    raise Refusal(msg("This kind of contract cannot have that equipment."))
            except Refusal as refusal:
                problems.append(msg("Equipment {row}: {cause}", row=row, cause=refusal.message))
            else:
                loads.append(load)
                self.steps.append(step)
        if problems:
            raise Refusal(*problems)
        return [load for load in loads if load.role is not Role.EXCLUDED]

    def from_loads(self, loads: list[Load], outlets: Outlets | None) -> Decimal:
        if not loads:
            raise Refusal(msg("List at least one piece of load equipment that counts."))
        if self.method.small_as_one:
            small = self._at_outlets([load for load in loads if load.role is Role.SMALL], outlets)
            loads = [load for load in loads if load.role is not Role.SMALL]
            if small:
                label = Text("電灯・小型機器（全部で1台）", "Lamps and small appliances, as one unit")
                self._note(label, _sum_of(small), _total(small), self.method.article)
                loads.append(Load(sum(load.each * load.quantity for load in small), 1, Role.SMALL))
        else:
            loads = self._at_outlets(loads, outlets)

        if self.method.by_rank:
            total, circuits = self._by_rank(loads, self.method.by_rank)
        else:
            total, circuits = _total(loads), Decimal(0)
            self._note(Text("総容量", "Total input"), _sum_of(loads), total, self.method.article)
        value = self._by_parts(Text("容量による係数", "Coefficients by size"), total, self.method.by_total)
        if circuits:
            label = Text("試験用回路を加算", "Test circuits added")
            self._note(label, f"{figure(value)} + {figure(circuits)}", value + circuits, self.method.article)
        return value + circuits

    def capped_by_receiving(self, from_loads: Decimal, listed: list[Load], scale: Scale) -> Decimal:
        receiving = [load for load in listed if load.role in (Role.TRANSFORMER, Role.HIGH_VOLTAGE)]
        if not receiving:
            raise Refusal(
                msg(
                    "List the transformers too: the size is the smaller of two values ({article}).",
                    article=self.method.article,
                )
            )
        total = _total(receiving)
        label = Text("受電設備と高圧負荷の合計", "Transformers and high-voltage loads")
        self._note(label, _sum_of(receiving), total, scale.article)
        value = self._by_parts(Text("受電設備の係数", "Coefficients for receiving equipment"), total, scale)
        smaller, both = min(from_loads, value), f"min({figure(from_loads)}, {figure(value)})"
        self._note(Text("いずれか小さい値", "The smaller value"), both, smaller, self.method.article)
        return smaller

    def _at_outlets(self, loads: list[Load], outlets: Outlets | None) -> list[Load]:
        if outlets is None:
            return loads
        rule = self.method.outlets
        if rule is None:
            raise Refusal(msg("Outlets do not count toward this kind of contract. Leave their number empty."))
        if outlets.number < 1:
            raise Refusal(msg("The number of outlets must be above zero, or empty."))
        unused = outlets.number - sum(load.quantity for load in loads)
        if unused > 0:
            spare = [Load(rule.residential if outlets.residential else rule.other, unused, Role.SMALL)]
            label = Text("機器の数を上回る差込口", "Outlets beyond the appliances")
            self._note(label, _sum_of(spare), _total(spare), rule.article)
            return loads + spare
        if unused < 0:
            loads, _ = _largest(loads, outlets.number)
            label = Text("差込口の数まで、入力の大きい順", "The largest appliances, one for each outlet")
            self._note(label, _sum_of(loads), _total(loads), rule.article)
        return loads

    def _by_rank(self, loads: list[Load], scale: Scale) -> tuple[Decimal, Decimal]:
        """Returns the input weighted by rank: that of the equipment, and that of the test circuits."""
        total = circuits = Decimal(0)
        first = 1
        for width, percent in zip((*scale.widths, None), scale.percents, strict=True):
            group, loads = _largest(loads, width) if width else (loads, [])
            if not group:
                break
            last = first + sum(load.quantity for load in group) - 1
            places = f"{first}–{last}" if last > first else str(first)
            weight, first = Decimal(percent).scaleb(-2), last + 1
            label = Text(f"入力の大きい順に{places}台目", f"By size of input, no. {places}")
            self._note(label, f"({_sum_of(group)}) × {percent}%", _total(group) * weight, scale.article)
            total += _total(load for load in group if load.role is not Role.CIRCUIT) * weight
            circuits += _total(load for load in group if load.role is Role.CIRCUIT) * weight
        label = (
            Text("合計（試験用回路を除く）", "Sum, less test circuits") if circuits else Text("合計", "Sum")
        )
        self.steps.append(Step(label, f"{figure(total)} {self.unit}", scale.article))
        return total, circuits

    def _by_parts(self, label: Text, total: Decimal, scale: Scale) -> Decimal:
        parts = []
        for width, percent in zip((*scale.widths, None), scale.percents, strict=True):
            if part := min(total, Decimal(width)) if width else total:
                parts.append((part, percent))
                total -= part
        value = sum((part * percent for part, percent in parts), Decimal(0)).scaleb(-2)
        self._note(label, " + ".join(f"{figure(p)} × {c}%" for p, c in parts) or "0", value, scale.article)
        return value

    def _note(self, label: Text, arithmetic: str, value: Decimal, article: str) -> None:
        self.steps.append(Step(label, f"{arithmetic} = {figure(value)} {self.unit}", article))


def _largest(loads: list[Load], count: int) -> tuple[list[Load], list[Load]]:
    """Splits the loads into the `count` largest units and the rest.

    Test circuits lose ties, so the list's order never matters.
    """
    taken, rest = [], []
    for load in sorted(loads, key=lambda load: (-load.each, load.role is Role.CIRCUIT)):
        if share := min(count, load.quantity):
            taken.append(load._replace(quantity=share))
        if share < load.quantity:
            rest.append(load._replace(quantity=load.quantity - share))
        count -= share
    return taken, rest


def _total(loads: Iterable[Load]) -> Decimal:
    """Returns the loads' total input, in kVA or kW."""
    return Decimal(sum(load.each * load.quantity for load in loads)).scaleb(-3)


def _sum_of(loads: Iterable[Load]) -> str:
    return " + ".join(
        figure(Decimal(load.each).scaleb(-3)) + (f" × {load.quantity:,}" if load.quantity > 1 else "")
        for load in loads
    )
