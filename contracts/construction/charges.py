"""What a customer pays toward the line that reaches them."""

from dataclasses import dataclass
from decimal import localcontext
from typing import NamedTuple

from contracts.construction.prices import LinePrice, Prices, prices_of
from contracts.working import Step, figure, remarked
from core.messages import Refusal, Text, msg
from core.money import EXACT_CONTEXT, Exact, floor, half_up

_OVERHEAD, _UNDERGROUND = Text("架空", "Overhead"), Text("地中", "Underground")
_LENGTH, _FREE = Text("工事こう長", "length of the work"), Text("無償こう長", "free length")
_EXCESS = Text("超過こう長", "excess length")
_CHARGE = Text("工事費負担金", "Construction charge")


@dataclass(frozen=True, kw_only=True)
class Line:
    """Metres of overhead line, or of underground line, by the standard design."""

    new: Exact = 0
    restrung: Exact = 0
    """Replaced, or added to existing poles or ducts (張替え, 添架)."""
    shared: Exact = 0
    """New line that serves `shared_by` supply points, each charged on its own."""
    shared_by: int = 1

    def __post_init__(self) -> None:
        if min(self.new, self.restrung, self.shared) < 0:
            raise Refusal(msg("A length cannot be negative."))
        if self.shared_by < (2 if self.shared else 1):
            raise Refusal(msg("A shared line serves at least two supply points."))


NO_LINE = Line()


class Charge(NamedTuple):
    yen: int
    """Tax included."""
    steps: tuple[Step, ...]


def construction_charge(
    *,
    terms: str,
    overhead: Line = NO_LINE,
    underground: Line = NO_LINE,
    supply_points: int = 1,
    housing_estate: bool = False,
) -> Charge:
    """Calculates the charge for the line beyond the free length.

    `supply_points` is how many applied jointly and are charged as one. `housing_estate` gives an estate's
    first payment; to settle it, call again without, with the number of points that began supply.
    """
    prices = prices_of(terms)
    if supply_points < 1:
        raise Refusal(msg("There must be at least one supply point."))
    if (supply_points > 1 or housing_estate) and (overhead.shared or underground.shared):
        raise Refusal(msg("Supply points charged as one share no line: enter all of it as new line."))
    steps: list[Step] = []
    above, below = _lengths(prices, overhead, underground, steps)
    if not above and not below:
        raise Refusal(msg("Enter the length of the overhead or the underground line."))
    with localcontext(EXACT_CONTEXT):
        free_above, free_below = _free_lengths(prices, supply_points, housing_estate, steps)
        article = prices.articles.mixed if above and below else prices.articles.price
        excess_below = max(below - free_below, 0)
        # What the underground line leaves of its free length goes to the overhead line in proportion.
        # This excess is held multiplied by `free_below`, so that the one division comes last.
        scaled_above = max(above * free_below - max(free_below - below, 0) * free_above, 0)
        parts = []
        if below:
            excess = f"max({below:,} − {figure(free_below)}, 0) = {figure(excess_below)} m"
            steps.append(Step(remarked(_UNDERGROUND, _EXCESS), excess, article))
            parts.append(f"{figure(excess_below)} m × ¥{prices.underground.yen_per_metre:,}")
        if above:
            metres = _quotient(scaled_above, free_below)
            excess = f"{_overhead_excess(above, below, free_above, free_below)}{metres} m"
            steps.append(Step(remarked(_OVERHEAD, _EXCESS), excess, article))
            parts.append(f"{metres} m × ¥{prices.overhead.yen_per_metre:,}")
        yen = floor(
            scaled_above * prices.overhead.yen_per_metre
            + excess_below * free_below * prices.underground.yen_per_metre,
            free_below,
        )
    cited = f"{prices.articles.price}, {prices.articles.rounding}"
    return Charge(yen, (*steps, Step(_CHARGE, f"{' + '.join(parts)} → ¥{yen:,}", cited)))


def special_design_charge(
    *,
    terms: str,
    overhead: Line = NO_LINE,
    underground: Line = NO_LINE,
    standard_overhead: Line = NO_LINE,
    standard_underground: Line = NO_LINE,
) -> Charge:
    """Calculates what the design that a customer asked for costs above the standard one.

    No length is free.
    """
    prices = prices_of(terms)
    above_price, below_price = prices.overhead.yen_per_metre, prices.underground.yen_per_metre
    steps: list[Step] = []
    costs = []
    for label, lines in (
        (Text("希望の設計の工事費", "Cost of the design asked for"), (overhead, underground)),
        (Text("標準設計工事費", "Cost of the standard design"), (standard_overhead, standard_underground)),
    ):
        above, below = _lengths(prices, *lines, steps)
        costs.append(above * above_price + below * below_price)
        arithmetic = f"{above:,} m × ¥{above_price:,} + {below:,} m × ¥{below_price:,} = ¥{costs[-1]:,}"
        steps.append(Step(label, arithmetic, prices.articles.special))
    asked, standard = costs
    yen = max(asked - standard, 0)
    steps.append(Step(_CHARGE, f"max(¥{asked:,} − ¥{standard:,}, 0) = ¥{yen:,}", prices.articles.special))
    return Charge(yen, tuple(steps))


def tower_share(*, terms: str, cost: int, circuits_used: int, circuits: int) -> Charge:
    """Calculates the part of an existing tower's cost that counts toward a line's cost."""
    return _share(cost, circuits_used, circuits, prices_of(terms).articles.tower)


def duct_share(*, terms: str, cost: int, holes_used: int, holes: int, spare_holes: int) -> Charge:
    """Calculates the part of an existing duct's cost that counts toward a line's cost."""
    if spare_holes < 0:
        raise Refusal(msg("The number of spare holes cannot be negative."))
    return _share(cost, holes_used, holes - spare_holes, prices_of(terms).articles.duct)


def needs_settlement(*, terms: str, planned_metres: int, built_metres: int) -> bool:
    """Returns whether a line's length changed enough for the charge to be calculated again.

    Call it separately for each kind of line.
    """
    return abs(built_metres - planned_metres) * 100 > planned_metres * prices_of(terms).settlement_percent


def _share(cost: int, used: int, available: int, article: str) -> Charge:
    if cost < 0 or not 0 < used <= available:
        raise Refusal(msg("The cost cannot be negative, and from one to all of those available can be used."))
    yen = floor(cost * used, available)
    label = Text("工事費に算入する額", "Share of the cost")
    return Charge(yen, (Step(label, f"¥{cost:,} × {used} ÷ {available} → ¥{yen:,}", article),))


def _lengths(prices: Prices, overhead: Line, underground: Line, steps: list[Step]) -> tuple[int, int]:
    def length(name: Text, line: Line, price: LinePrice) -> int:
        with localcontext(EXACT_CONTEXT):
            own = line.new * 100 + line.restrung * price.restrung_percent
            metres = half_up(own * line.shared_by + line.shared * 100, line.shared_by * 100)
        written = (
            (line.new, ""),
            (line.restrung, f" × {price.restrung_percent}%"),
            (line.shared, f" ÷ {line.shared_by}"),
        )
        if parts := [f"{figure(part)} m{weight}" for part, weight in written if part]:
            article = prices.articles.shared_length if line.shared else prices.articles.length
            steps.append(Step(remarked(name, _LENGTH), f"{' + '.join(parts)} → {metres:,} m", article))
        return metres

    return length(_OVERHEAD, overhead, prices.overhead), length(_UNDERGROUND, underground, prices.underground)


def _free_lengths(prices: Prices, points: int, estate: bool, steps: list[Step]) -> tuple[Exact, Exact]:
    def free(name: Text, price: LinePrice) -> Exact:
        percent = prices.estate_percent if estate else 100
        metres = EXACT_CONTEXT.scaleb(price.free_metres * points * percent, -2)
        if points > 1 or estate:
            share = f" × {percent}%" if estate else ""
            arithmetic = f"{price.free_metres:,} m × {points:,}{share} = {figure(metres)} m"
            article = prices.articles.estate if estate else prices.articles.joint
            steps.append(Step(remarked(name, _FREE), arithmetic, article))
        return metres

    return free(_OVERHEAD, prices.overhead), free(_UNDERGROUND, prices.underground)


def _overhead_excess(above: int, below: int, free_above: Exact, free_below: Exact) -> str:
    if below >= free_below:
        return ""
    free = figure(free_above)
    if below:
        free = f"({figure(free_below)} − {below:,}) × {free} ÷ {figure(free_below)}"
    return f"max({above:,} − {free}, 0) = "


def _quotient(numerator: Exact, denominator: Exact) -> str:
    thousandths = floor(numerator * 1000, denominator)
    goes_on = thousandths * denominator != numerator * 1000
    return figure(EXACT_CONTEXT.scaleb(thousandths, -3)) + ("…" if goes_on else "")
